using Cipc.Grains.Storage;
using Orleans.Storage;

namespace Cipc.Silo.Storage;

/// <summary>Stores a row's bytes as they are. Orleans' default would wrap them in JSON with type names and base64.</summary>
internal sealed class RowSerializer : IGrainStorageSerializer
{
    public BinaryData Serialize<T>(T? input)
    {
        var row = (RowBytes)(object)input!;
        return new BinaryData(row.Bytes!);
    }

    public T Deserialize<T>(BinaryData input) => (T)(object)new RowBytes { Bytes = input.ToArray() };
}
