namespace Cipc;

/// <summary>How a counter divides time. It keeps one bitmap for each region and window.</summary>
public enum WindowSize
{
    /// <summary>One window for all time.</summary>
    None = 0,

    /// <summary>Clock hours in the counter's zone.</summary>
    Hour = 1,

    /// <summary>Calendar days in the counter's zone.</summary>
    Day = 2,

    /// <summary>ISO weeks, from Monday, in the counter's zone.</summary>
    Week = 3,

    /// <summary>Calendar months in the counter's zone.</summary>
    Month = 4,
}
