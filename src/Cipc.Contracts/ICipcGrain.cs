namespace Cipc;

/// <summary>The cluster's front door for grain calls: <c>grainFactory.GetGrain&lt;ICipcGrain&gt;(0)</c>.</summary>
[Alias("cipc.front")]
public interface ICipcGrain : IGrainWithIntegerKey, ICipcApi;
