using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Cipc;

/// <summary>The operations that SipHash needs on a vector of 64-bit lanes, so that one kernel serves every width.</summary>
internal interface ILanes<TVector>
    where TVector : struct
{
    static abstract TVector Broadcast(ulong value);

    static abstract TVector Add(TVector a, TVector b);

    static abstract TVector Xor(TVector a, TVector b);

    static abstract TVector RotateLeft(TVector a, int bits);
}

/// <summary>Two lanes, on any processor.</summary>
internal readonly struct Lanes128 : ILanes<Vector128<ulong>>
{
    public static Vector128<ulong> Broadcast(ulong value) => Vector128.Create(value);

    public static Vector128<ulong> Add(Vector128<ulong> a, Vector128<ulong> b) => a + b;

    public static Vector128<ulong> Xor(Vector128<ulong> a, Vector128<ulong> b) => a ^ b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ulong> RotateLeft(Vector128<ulong> a, int bits) => (a << bits) | (a >>> (64 - bits));
}

/// <summary>Four lanes, for AVX2. It has no rotate, but a rotation by whole bytes is one shuffle.</summary>
internal readonly struct Lanes256 : ILanes<Vector256<ulong>>
{
    private const byte SwapHalves = 0b10_11_00_01;

    // For each byte of the result, the byte that it comes from.
    private static Vector256<byte> RotateByTwoBytes
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector256.Create(0x0504030201000706, 0x0d0c0b0a09080f0e, 0x0504030201000706, 0x0d0c0b0a09080f0e).AsByte();
    }

    public static Vector256<ulong> Broadcast(ulong value) => Vector256.Create(value);

    public static Vector256<ulong> Add(Vector256<ulong> a, Vector256<ulong> b) => a + b;

    public static Vector256<ulong> Xor(Vector256<ulong> a, Vector256<ulong> b) => a ^ b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<ulong> RotateLeft(Vector256<ulong> a, int bits) => bits switch
    {
        32 when Avx2.IsSupported => Avx2.Shuffle(a.AsUInt32(), SwapHalves).AsUInt64(),
        16 when Avx2.IsSupported => Avx2.Shuffle(a.AsByte(), RotateByTwoBytes).AsUInt64(),
        _ => (a << bits) | (a >>> (64 - bits)),
    };
}

/// <summary>Eight lanes, for AVX-512. Elsewhere .NET emulates them, which lets every machine test this width.</summary>
internal readonly struct Lanes512 : ILanes<Vector512<ulong>>
{
    public static Vector512<ulong> Broadcast(ulong value) => Vector512.Create(value);

    public static Vector512<ulong> Add(Vector512<ulong> a, Vector512<ulong> b) => a + b;

    public static Vector512<ulong> Xor(Vector512<ulong> a, Vector512<ulong> b) => a ^ b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<ulong> RotateLeft(Vector512<ulong> a, int bits) => Avx512F.IsSupported
        ? Avx512F.RotateLeftVariable(a, Vector512.Create((ulong)bits))
        : (a << bits) | (a >>> (64 - bits));
}
