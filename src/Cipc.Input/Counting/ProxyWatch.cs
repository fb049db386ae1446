namespace Cipc.Input;

/// <summary>
/// Notices a log in which nearly all requests come from a few addresses and are forwarded for others. It finds the busiest
/// clients with the algorithm of Misra and Gries, in fixed memory. Their counts can only be too low.
/// </summary>
internal sealed class ProxyWatch
{
    // A load balancer has a node or two in each zone.
    private const int FewAddresses = 16;
    private const double NearlyAll = 0.9;

    // Health checks are not forwarded, and can be most of a quiet site's requests.
    private const double SomeForwarded = 0.05;

    // Twice the few, so that stray clients rarely find every place taken.
    private readonly ulong[] _clients = new ulong[2 * FewAddresses];
    private readonly long[] _counts = new long[2 * FewAddresses];
    private int _used;
    private long _requests;
    private long _forwarded;

    public void Add(ulong clientHash, ReadOnlySpan<byte> client, ReadOnlySpan<byte> forwarded)
    {
        _requests++;
        if (!forwarded.IsEmpty && !forwarded.SequenceEqual(client))
        {
            _forwarded++;
        }

        int place = _clients.AsSpan(0, _used).IndexOf(clientHash);
        if (place >= 0)
        {
            _counts[place]++;
        }
        else if (_used < _clients.Length)
        {
            _clients[_used] = clientHash;
            _counts[_used] = 1;
            _used++;
        }
        else
        {
            DecrementAll();
        }
    }

    public bool SuspectsProxy()
    {
        if (_forwarded == 0 || _forwarded < SomeForwarded * _requests)
        {
            return false;
        }

        long fromFew = _counts.Take(_used).OrderDescending().Take(FewAddresses).Sum();
        return fromFew >= NearlyAll * _requests;
    }

    private void DecrementAll()
    {
        int kept = 0;
        for (int place = 0; place < _used; place++)
        {
            if (_counts[place] > 1)
            {
                _clients[kept] = _clients[place];
                _counts[kept] = _counts[place] - 1;
                kept++;
            }
        }

        _used = kept;
    }
}
