namespace Cipc.Input;

/// <summary>Which comes first in a date such as 01/02/2026.</summary>
internal enum DateOrder
{
    Unknown,
    DayFirst,
    MonthFirst,
}
