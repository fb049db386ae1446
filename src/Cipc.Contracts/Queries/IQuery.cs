namespace Cipc;

/// <summary>
/// A question that is answered from stored bitmaps. Every query travels through <see cref="ICipcApi.QueryAsync"/>, so a new
/// one needs only its records here, a handler in Cipc.Grains, a route in Cipc.Silo and a method of <c>CipcAdmin</c>.
/// </summary>
/// <typeparam name="TResult">The answer.</typeparam>
internal interface IQuery<TResult>
{
    /// <summary>The GET request that asks it over HTTP.</summary>
    ApiUrl ToUrl();
}
