using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>
/// The OR of the periods in a sliding stretch of time. An OR cannot be taken back, so the older periods are kept as unions of
/// suffixes and the newer ones as a running union (the two-stack queue), which costs a few ORs a step at any length.
/// </summary>
internal sealed class SlidingUnion(BitmapShape shape)
{
    private readonly Stack<Period> _older = new();
    private readonly Stack<Period> _newer = new();
    private BitPlanes _newerUnion = new(shape);

    /// <summary>Adds the users of a period that ends later than all before it. It takes the planes over.</summary>
    public void Add(Instant end, BitPlanes users)
    {
        if (!users.IsEmpty)
        {
            _newer.Push(new Period(end, users));
            _newerUnion.Or(users);
        }
    }

    /// <summary>Drops the periods that had ended by an instant, and returns the union of the rest.</summary>
    public BitPlanes UnionSince(Instant start)
    {
        while (true)
        {
            if (_older.Count == 0)
            {
                TurnOver();
            }

            if (!_older.TryPeek(out var oldest) || oldest.End > start)
            {
                break;
            }

            _older.Pop();
        }

        var union = new BitPlanes(shape);
        union.Or(_newerUnion);
        if (_older.TryPeek(out var suffix))
        {
            union.Or(suffix.Users);
        }

        return union;
    }

    private void TurnOver()
    {
        while (_newer.TryPop(out var period))
        {
            if (_older.TryPeek(out var later))
            {
                period.Users.Or(later.Users);
            }

            _older.Push(period);
        }

        _newerUnion = new BitPlanes(shape);
    }

    private sealed record Period(Instant End, BitPlanes Users);
}
