namespace Cipc.Accuracy;

/// <summary>Synthetic users over sealed windows. Regulars come in every window, and the others in one each.</summary>
internal sealed record SealedWindows(double Epsilon, int Windows, long Users, long Regulars = 0, BitmapShape Shape = default)
{
    public Trials Run(int runs, Random random) => Trials.Of(Users, runs, () => Draw(random).Count());

    public NoisedUnion Draw(Random random)
    {
        var union = new NoisedUnion(default, Shape);
        var regulars = SyntheticBitmap.Draw(Shape, Regulars, random);
        for (int window = 0; window < Windows; window++)
        {
            var planes = SyntheticBitmap.Draw(Shape, (Users - Regulars + window) / Windows, random);
            planes.Or(regulars);
            union.Add(SeededNoise.Seal(CipcBitmap.From(default, planes), Epsilon, random));
        }

        return union;
    }
}
