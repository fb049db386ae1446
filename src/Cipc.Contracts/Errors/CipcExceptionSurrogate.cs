namespace Cipc;

/// <summary>How an error crosses a grain call. The inner exception stays behind: the caller may not have its type.</summary>
[GenerateSerializer]
[Alias("cipc.error")]
internal struct CipcExceptionSurrogate
{
    [Id(0)]
    public string Code;

    [Id(1)]
    public string Message;
}

[RegisterConverter]
internal sealed class CipcExceptionConverter : IConverter<CipcException, CipcExceptionSurrogate>
{
    public CipcException ConvertFromSurrogate(in CipcExceptionSurrogate surrogate) => new(surrogate.Code, surrogate.Message);

    public CipcExceptionSurrogate ConvertToSurrogate(in CipcException value) =>
        new() { Code = value.Code, Message = value.Message };
}
