using System.Runtime.CompilerServices;

namespace EctTrace.Oracle.Matching;

/// <summary>The steps of the run in hand. It holds only the catalogue's own text, so unlike a list it is never cleared.</summary>
internal sealed class Trail
{
    private StepTrace[] _steps = new StepTrace[16];

    /// <summary>Lowering it takes the last steps back.</summary>
    public int Count { get; set; }

    /// <summary>It stays empty, because no report will show it.</summary>
    public bool IsOff { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(string text, StepState state, SceneEvent? match = null)
    {
        if (IsOff)
            return;
        if (Count == _steps.Length)
            Array.Resize(ref _steps, 2 * Count);
        _steps[Count++] = new(text, state, match?.Frame);
    }

    public void Insert(int place, string text, StepState state)
    {
        if (IsOff)
            return;
        Add(text, state);
        Array.Copy(_steps, place, _steps, place + 1, Count - 1 - place);
        _steps[place] = new(text, state, null);
    }

    public StepTrace[] ToArray() => Count == 0 ? [] : _steps.AsSpan(0, Count).ToArray();
}
