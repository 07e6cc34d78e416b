namespace EctTrace.Capture.Files;

internal enum ReplayStop { Limit, EndOfBlock, EndOfFile }

/// <summary>Plays one input into the decoder: its packets, and what the file says about drops, pauses and its own end.</summary>
internal sealed class FileReplay(CaptureInput input, int index, PacketDecoder decoder) : IDisposable
{
    private EvidenceNotes? _evidence;
    private int _lossesReplayed;
    private bool _dropsForeseen, _dropsCameLate;
    private long _countedBytes, _passed;
    private long _previous = -1;
    private bool _atEndOfBlock;

    /// <summary>When something other than decoding is next needed.</summary>
    private long _nextDue = long.MaxValue;

    public CaptureInput Input => input;

    public int Index => index;

    public CaptureFile? File { get; set; }

    /// <summary>The time of the first packet.</summary>
    public long Start { get; set; }

    /// <summary>The time of the present packet, while it waits for its turn.</summary>
    public long Due { get; set; }

    /// <summary>The time of the packet that was decoded last.</summary>
    public long Previous => _previous;

    /// <summary>How often it was read into memory.</summary>
    public int Loads { get; set; }

    /// <inheritdoc cref="FileClock.Offset"/>
    public long ClockOffset { get; init; }

    public long UncountedBytes => Math.Max((File?.BytesRead ?? 0) - _countedBytes, 0);

    /// <summary>Gives the bytes that were read since the last call.</summary>
    public long CountBytes()
    {
        long bytes = UncountedBytes;
        _countedBytes += bytes;
        return bytes;
    }

    /// <summary>Closes the file while it waits for its turn, and remembers the place.</summary>
    public void PutAside()
    {
        _passed = File!.Passed;
        Dispose();
    }

    /// <summary>Brings a file that was opened again to the place where it was put aside. False if that is no longer there.</summary>
    public bool CatchUp()
    {
        while (File!.Passed < _passed)
        {
            if (!File.MoveNext())
                return false;
        }
        return _passed == 0 || File.Time == Due;
    }

    /// <summary>Decodes the present packet and those after it, up to a time or to the last that can be had without reading.</summary>
    public ReplayStop DecodeUntil(long limit)
    {
        var file = File!;
        (decoder.Evidence, decoder.Output.ClockOffset) = (_evidence, ClockOffset);
        bool decoded = _atEndOfBlock;
        for (_atEndOfBlock = false; ; decoded = true)
        {
            if (decoded && !file.MoveNext())
                return ReplayStop.EndOfFile;
            long time = file.Time;
            if (decoded && time > limit)
                return ReplayStop.Limit;

            ref readonly var record = ref file.Current;
            if (record.Notes is not null || file.Paused || time >= _nextDue)
                Prepare(record.Notes, time);
            if (file.Log is { } log)
                decoder.DecodeLogged(new FrameRef(index, record.Number), time, log.MessageOf(record));
            else if (decoder.Decode(
                new FrameRef(index, record.Number), time,
                record.LinkType, record.Data, record.OriginalLength, record.Interface))
                SkipMedia(file, limit);
            _previous = file.Time;
            if (file.IsAtEndOfBlock)
            {
                _atEndOfBlock = true;
                return ReplayStop.EndOfBlock;
            }
        }
    }

    /// <summary>Reports what is left to say at the end of the file, and returns the time up to which it observed.</summary>
    public long Finish()
    {
        var file = File!;
        long end = file.Clock.Now;
        if (file.ClosingNotes is { } notes)
        {
            // Statistics that are dated long after the last packet come from another clock.
            long stopped = file.Clock.Shifted(notes.CapturedUntil);
            if (_previous >= 0 && stopped > end && stopped - end < FileClock.LongestSilence)
                end = stopped;
            ReportDrops(notes, end);
            notes.KeyLogs.ForEach(keyLog => decoder.AddSecrets(keyLog, input.Label));
        }
        ReplayLosses(long.MaxValue);
        WarnOfFaults(file);
        decoder.EndSource(index);
        return Math.Max(end, _evidence?.ObservedUntil ?? 0);
    }

    public void Dispose()
    {
        File?.Dispose();
        File = null;
    }

    /// <summary>Media comes in long runs. Until something falls due, each of its packets needs only counting.</summary>
    private void SkipMedia(CaptureFile file, long limit)
    {
        FileClock clock = file.Clock;
        long latest = clock.Latest, room = Math.Min(limit, Math.Min(_nextDue, decoder.NextDue) - 1) - clock.Now;
        long until = latest + Math.Min(room, FileClock.Tolerance), bytes = 0;
        int count = 0;
        foreach (ref readonly Record record in file.Following)
        {
            if (record.Time < latest || record.Time > until || record.Notes is not null || !PacketDecoder.IsPlainMedia(record.LinkType, record.Data))
                break;
            (latest, bytes, count) = (record.Time, bytes + record.Length, count + 1);
        }
        if (count == 0)
            return;
        file.Skip(count);
        decoder.CountMedia(count, bytes, file.Time);
    }

    private void Prepare(RecordNotes? notes, long time)
    {
        if (notes is not null)
            ReportDrops(notes, time);
        notes?.KeyLogs.ForEach(keyLog => decoder.AddSecrets(keyLog, input.Label));
        bool newSection = notes is { NewSection: true };
        if (_previous >= 0 && ((File!.Paused && _evidence is null) || (newSection && time - _previous > CaptureTime.Second)))
            decoder.Pause(_previous, time);
        if (newSection || notes?.Evidence is not null)
        {
            ReplayLosses(long.MaxValue);
            (decoder.Evidence, _evidence, _lossesReplayed) = (notes!.Evidence, notes.Evidence, 0);
            _evidence?.Losses.Sort((a, b) => a.From.CompareTo(b.From));
        }

        if (notes is { DropsAheadUntil: > 0 and var until })
        {
            decoder.Output.Report(new Loss(
                LossKind.Dropped,
                newSection || _previous < 0 ? time : _previous,
                Math.Max(File!.Clock.Shifted(until), time)));
            _dropsForeseen = true;
        }
        ReplayLosses(time);
    }

    private void ReportDrops(RecordNotes notes, long time)
    {
        if (notes.Dropped == 0)
            return;
        decoder.Counters.Dropped += notes.Dropped;
        _dropsCameLate |= notes.DroppedInStatistics && !_dropsForeseen && _previous >= 0;
        decoder.Output.Report(new Loss(LossKind.Dropped, Math.Clamp(File!.Clock.Shifted(notes.DroppedSince), Math.Min(Start, time), time), time));
    }

    private void ReplayLosses(long until)
    {
        var losses = _evidence?.Losses ?? [];
        for (; _lossesReplayed < losses.Count && losses[_lossesReplayed].From <= until; _lossesReplayed++)
            decoder.Output.Replay(losses[_lossesReplayed]);
        _nextDue = _lossesReplayed < losses.Count ? losses[_lossesReplayed].From : long.MaxValue;
    }

    private void WarnOfFaults(CaptureFile file)
    {
        string unit = file.Log is null ? "frame" : "line";
        file.Log?.Report(input.Label, decoder.Counters);
        if (file.Warning is { } warning)
            decoder.Counters.Warn(warning);
        if (_dropsCameLate)
        {
            decoder.Counters.Warn($"{input.Label}: drops are reported only after the packets, when some verdicts had been given; "
                + "to take them into account, analyse each capture as an uncompressed file of its own");
        }
        if (file.Clock.Strays is ( > 0 and var strays, var stray))
        {
            decoder.Counters.Warn($"{input.Label}: the timestamp of {unit} {stray}{AndMore(strays)} is far from its neighbours'; "
                + "their time is used instead");
        }
        if (file.Clock.StepsBack is ( > 0 and var steps, var frame, var size))
        {
            decoder.Counters.Warn($"{input.Label}: the clock steps back by {size / CaptureTime.Second:N0} s "
                + $"at {unit} {frame}{AndMore(steps)}; "
                + $"later times are shown as if it had not{(file.Log is null ? " (reordercap sorts a capture)" : "")}");
        }
    }

    private static string AndMore(long count) => count > 1 ? $" (and {count - 1:N0} more)" : "";
}
