using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Engine;

/// <summary>
/// Gives a transfer another id if an earlier one has its own. That happens when a capture holds the same request twice, far apart:
/// a test was replayed, or taps with different clocks were joined. Leaving the later one out could hide a fail.
/// </summary>
internal sealed class UniqueIds
{
    private const int Remembered = 100_000;
    private const ulong IdBits = (1UL << 48) - 1;

    /// <summary>Odd, so that its multiples give every id before one comes again.</summary>
    private const ulong Stride = 0x9E37_79B9_7F4B;

    private Dictionary<ulong, Use> _recent = [], _older = [];
    private string? _firstRepeat;
    private long _repeats;

    public IEnumerable<string> Warnings => _firstRepeat is null ? [] :
    [
        $"{_firstRepeat}{(_repeats > 1 ? $" (and {_repeats - 1:N0} more likewise)" : "")}; "
            + "if taps with different clocks saw one transfer, give each tap as a file of its own, or correct --clock-offset",
    ];

    /// <summary>Takes the transfers one at a time, in the order of the report.</summary>
    public void Assign(Transfer transfer)
    {
        ulong id = ulong.Parse(transfer.Id, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        Use use = _recent.TryGetValue(id, out Use earlier) || _older.TryGetValue(id, out earlier)
            ? earlier with { Repeats = earlier.Repeats + 1 }
            : new(transfer.Start, Repeats: 0);
        if (_recent.Count >= Remembered)
            (_older, _recent) = (_recent, []);
        _recent[id] = use;
        if (use.Repeats == 0)
            return;

        string own = transfer.Id;
        transfer.ReplacedId = ((id + (use.Repeats * Stride)) & IdBits).ToString("x12", CultureInfo.InvariantCulture);
        double apart = Math.Abs(transfer.Start - use.Start) / (double)CaptureTime.Second;
        _firstRepeat ??= FormattableString.Invariant(
            $"transfers {own} and {transfer.Id} begin with the same request, {apart:0.###} s apart");
        _repeats++;
    }

    private readonly record struct Use(long Start, uint Repeats);
}
