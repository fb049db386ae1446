namespace Cipc.Client.Edge;

/// <summary>How many bitmaps wait somewhere, the space that they take, and since when the oldest has waited.</summary>
internal readonly record struct Backlog(int Bitmaps, long Bytes, DateTimeOffset? Since)
{
    public static Backlog operator +(Backlog a, Backlog b)
    {
        bool aIsOlder = b.Since is null || a.Since < b.Since;
        return new Backlog(a.Bitmaps + b.Bitmaps, a.Bytes + b.Bytes, aIsOlder ? a.Since : b.Since);
    }

    public TimeSpan AgeAt(DateTimeOffset now) => Since < now ? now - Since.Value : TimeSpan.Zero;
}
