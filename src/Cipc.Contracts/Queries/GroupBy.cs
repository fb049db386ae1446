namespace Cipc;

/// <summary>How a count is broken down. Each group is a union, never a sum.</summary>
public enum GroupBy
{
    /// <summary>By region name.</summary>
    Region = 0,

    /// <summary>By clock hour, such as <c>2026-03-29T14:00+02:00</c>.</summary>
    Hour = 1,

    /// <summary>By day, such as <c>2026-03-29</c>.</summary>
    Day = 2,

    /// <summary>By ISO week, such as <c>2026-W13</c>.</summary>
    Week = 3,

    /// <summary>By month, such as <c>2026-03</c>.</summary>
    Month = 4,
}
