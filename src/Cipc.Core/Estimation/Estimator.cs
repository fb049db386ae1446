namespace Cipc;

/// <summary>A way to read a number of users from a bitmap.</summary>
public enum Estimator
{
    /// <summary>Maximum likelihood over every level, collisions included. Suits every shape.</summary>
    Ml = 0,

    /// <summary>Collision-included probabilistic counting (Yu et al.). Needs a single bitmap.</summary>
    Cipc = 1,

    /// <summary>Probabilistic counting (Flajolet and Martin). Needs a single bitmap.</summary>
    Pc = 2,
}
