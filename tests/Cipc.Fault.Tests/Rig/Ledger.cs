namespace Cipc.Fault.Tests.Rig;

/// <summary>
/// The identifiers given to one region of one counter. Each is chosen to set a bit that no other sets, so the loss of
/// any one changes the bitmap. Not thread-safe.
/// </summary>
internal sealed class Ledger(string counter, string region)
{
    private readonly BitmapBuilder _given = new(TestUsers.Key);
    private int _candidates;

    public string Counter => counter;

    public string Region => region;

    public int Count { get; private set; }

    public CipcBitmap Bitmap { get; private set; } = TestUsers.Bitmap(0, 0);

    public string NextIdentifier()
    {
        var before = Bitmap;
        string identifier;
        do
        {
            _given.Add(identifier = $"{counter}/{region}/{_candidates++}");
            Bitmap = _given.ToBitmap();
        }
        while (Bitmap.Equals(before));
        Count++;
        return identifier;
    }
}
