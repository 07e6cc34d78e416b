using EctTrace.Capture;
using EctTrace.History.Reading;
using EctTrace.History.Writing;
using EctTrace.Traffic;
using Microsoft.Data.Sqlite;

namespace EctTrace.History.Tests;

/// <summary>Each transfer is kept once, and for as long as the limits allow.</summary>
public sealed class StoreTests : WithHistory
{
    private static readonly Entry Model = EntryOf(Samples.Judge(Samples.Conforming()).Single());

    private readonly Random _random = new(1);

    [Fact]
    public void The_same_capture_stores_nothing_twice_and_filters_do_not_narrow_the_history()
    {
        string[] all = Ids(Tool.Json(Tool.Mixed).Transfers);
        Assert.Empty(Add(Tool.Mixed, "--party", "nobody").Transfers);
        Assert.Equal(all, Ids(Search().Transfers));

        Assert.Contains($"which held {all.Length} of them already", Add(Tool.Mixed).Error);
        Assert.Equal(all, Ids(Search().Transfers));
        Assert.Equal((long)all.Length, Sql("SELECT max(seq) FROM transfers"));
    }

    [Fact]
    public void A_fuller_view_of_a_transfer_replaces_a_poorer_one_and_never_the_reverse()
    {
        Trace whole = new TransferFlow(Topology.Proxied(), Style.Assured).Play();
        long refer = whole.Packets.First(packet => packet.Message.Method == "REFER").Time;
        string cut = Save("cut.pcap", whole.Where(packet => packet.Time <= refer).ToPcap());

        Add(cut);
        Assert.Equal("unknown", (string)Search().Transfers.Single()["outcome"]);
        Add(cut, Save("whole.pcap", whole.ToPcap()), cut, "--separately");
        Assert.Equal("completed", (string)Search().Transfers.Single()["outcome"]);
        Add(cut);
        Assert.Equal("completed", (string)Search().Transfers.Single()["outcome"]);
        AssertSound();
    }

    [Fact]
    public void Another_transfer_with_the_same_id_gets_a_link_of_its_own_but_a_later_replay_does_not()
    {
        const long Day = 86400 * CaptureTime.Second;
        Entry replay = Model with { Start = Model.Start + Day };
        Entry other = replay with { Digest = 1 };
        using (var store = HistoryStore.Open(new HistoryOptions(History)))
            Assert.Equal(new Stored(Added: 2, Known: 3, Deleted: 0), store.Write([Model, replay, other, other, other with { MessageCount = 999 }]));

        using var reader = new HistoryReader(History);
        Assert.Equal(Model.Start, reader.WithKey(Model.Id)?.Cursor.Start);
        Assert.Equal(other.Start, reader.WithKey(Model.Id + "-2")?.Cursor.Start);
        Assert.Null(reader.WithKey(Model.Id + "-3"));
        AssertSound();
    }

    [Fact]
    public void Age_counts_from_storing_and_the_file_remembers_its_limit()
    {
        var clock = new Clock();
        using (var first = HistoryStore.Open(new HistoryOptions(History) { Age = TimeSpan.FromHours(2), Clock = clock }))
            first.Write([Made(), Made()]);

        using var store = HistoryStore.Open(new HistoryOptions(History) { Clock = clock });
        clock.Now += TimeSpan.FromMinutes(119);
        Assert.Equal(new Stored(1, 0, 0), store.Write([Made()]));
        Assert.Null(store.Write([]));
        clock.Now += TimeSpan.FromMinutes(2);
        Assert.Equal(new Stored(0, 0, 2), store.Write([]));
        Assert.Equal(3L, Sql("SELECT seq FROM transfers"));
        AssertSound();
    }

    [Fact]
    public void The_file_stops_growing_at_its_size_and_keeps_the_newest()
    {
        const int Limit = 1 << 20, Batches = 150, BatchSize = 10;
        using (var store = HistoryStore.Open(new HistoryOptions(History) { Bytes = Limit }))
        {
            for (int batch = 0; batch < Batches; batch++)
            {
                store.Write([.. Enumerable.Range(0, BatchSize).Select(_ => Made())]);
                Assert.InRange(new FileInfo(History).Length, 0, Limit);
                Assert.InRange(new FileInfo(History + "-wal").Length, 0, 8 << 20);
            }
        }

        Assert.InRange(new FileInfo(History).Length, Limit * 0.8, Limit);
        Assert.InRange((long)Sql("SELECT count(*) FROM transfers"), 80, Limit / Model.Record.Facts.Length);
        Assert.Equal((long)Batches * BatchSize, Sql("SELECT min(seq) + count(*) - 1 FROM transfers"));
        AssertSound();
    }

    [Fact]
    public void A_lower_limit_shrinks_the_file()
    {
        using (var store = HistoryStore.Open(new HistoryOptions(History)))
            store.Write([.. Enumerable.Range(0, 1500).Select(_ => Made())]);
        Assert.True(new FileInfo(History).Length > 8 << 20);

        Assert.Contains("deleted the oldest", Add(Tool.Passing, "--history-size", "1M").Error);
        Assert.InRange(new FileInfo(History).Length, 1 << 19, 1 << 20);
        AssertSound();
    }

    [Fact]
    public void A_reader_that_holds_on_stops_the_writing_and_not_the_limit_on_the_log()
    {
        using var store = HistoryStore.Open(new HistoryOptions(History));
        Entry Large() => Made() with { Record = Model.Record with { Messages = new byte[12 << 20] } };

        using (SqliteConnection holder = Connect())
        {
            using (var command = new SqliteCommand("BEGIN; SELECT count(*) FROM transfers", holder))
                command.ExecuteScalar();
            store.Write([Large(), Large(), Large()]);
            Assert.Contains("has been reading it for too long", Assert.Throws<IOException>(() => store.Write([Made()])).Message);
        }

        Assert.Equal(1, store.Write([Made()])?.Added);
        Assert.True(new FileInfo(History + "-wal").Length < 1 << 20);
    }

    [Fact]
    public void Deleting_a_row_with_another_tool_deletes_the_whole_transfer()
    {
        Run run = Add(Save("load.pcap", Load));
        string target = (string)run.Transfers[3]["parties"]["target"];
        Sql($"DELETE FROM transfers WHERE target = '{target}'");

        Assert.Empty(Search("--party", target).Transfers);
        Assert.Equal(run.Transfers.Count - 1, Search().Transfers.Count);
        AssertSound();
    }

    private Entry Made() => Model with
    {
        Id = _random.GetHexString(12, lowercase: true),
        Start = Model.Start + (_random.Next(1_000_000) * CaptureTime.Second),
        CallIds = _random.GetHexString(100),
    };

    private sealed class Clock : TimeProvider
    {
        public DateTimeOffset Now { get; set; } = new(2040, 1, 1, 0, 0, 0, TimeSpan.Zero);

        public override DateTimeOffset GetUtcNow() => Now;
    }
}
