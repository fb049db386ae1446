namespace Cipc.Grains;

/// <summary>A slot of a semaphore that has been taken. Disposing it gives the slot back.</summary>
internal sealed class Turn(SemaphoreSlim semaphore) : IDisposable
{
    public void Dispose() => semaphore.Release();
}
