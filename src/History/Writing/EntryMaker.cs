using System.Buffers.Binary;
using System.Numerics;
using EctTrace.Correlation;
using EctTrace.History.Records;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Masking;

namespace EctTrace.History.Writing;

/// <summary>Makes the entries for one run's transfers. It is for one thread.</summary>
/// <param name="sourceAt">Names the source that has this number in the run.</param>
internal sealed class EntryMaker(Func<int, Source> sourceAt, Masker? masker) : IDisposable
{
    private readonly RecordWriter _records = new();

    public Entry Make(JudgedTransfer original)
    {
        JudgedTransfer judged = masker?.Apply(original) ?? original;
        Transfer transfer = judged.Transfer;
        Record record = _records.Write(judged);
        (string? transferor, string? transferee, string? target) = transfer.Parties;
        int messages = transfer.Ladder.Messages.Count;
        string outcome = Names.Of(transfer.Outcome), verdict = Names.Of(judged.Verdict);
        return new Entry(transfer.Id, transfer.Start, outcome, verdict, messages, DigestOf(original.Transfer), record)
        {
            Cause = transfer.Cause?.Code ?? "",
            Status = transfer.Cause?.Status ?? -1,
            Troubles = Columns.List(transfer.Troubles.Select(trouble => trouble.Code).Order(StringComparer.Ordinal)),
            Transferor = Columns.Text(transferor),
            Transferee = Columns.Text(transferee),
            Target = Columns.Text(target),
            Numbers = Columns.List(
                [PhoneNumber.Normalise(transferor), PhoneNumber.Normalise(transferee), PhoneNumber.Normalise(target)]),
            CallIds = Columns.List(transfer.Dialogs.Select(dialog => dialog.CallId)),
            Products = Columns.List(transfer.Products()).ToUpperInvariant(),
            Endpoints = Columns.Pack(_records.Endpoints),
            Sources = Source.ToJson(_records.Sources.Select(SourceAt)),
        };
    }

    public void Dispose() => _records.Dispose();

    /// <summary>The sum of the messages' CRC-32C values, so that their order makes no difference.</summary>
    private static long DigestOf(Transfer transfer) => transfer.Ladder.Messages.Sum(message => (long)Crc32C(message.Text.Span));

    private static uint Crc32C(ReadOnlySpan<byte> bytes)
    {
        uint crc = uint.MaxValue;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
            crc = BitOperations.Crc32C(crc, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        foreach (byte rest in bytes)
            crc = BitOperations.Crc32C(crc, rest);
        return ~crc;
    }

    private Source SourceAt(int index) => masker is null ? sourceAt(index) : sourceAt(index) with { Name = Masker.SourceName(index) };
}
