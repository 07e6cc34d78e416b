using System.Text.Json.Nodes;
using EctTrace.History.Records;
using EctTrace.History.Writing;
using EctTrace.Oracle;
using EctTrace.Traffic;
using Microsoft.Data.Sqlite;

namespace EctTrace.History.Tests;

/// <summary>Gives each test the name of a history that does not exist yet.</summary>
public abstract class WithHistory : InFolder
{
    private static readonly Lazy<byte[]> LoadBytes = new(() => Samples.Of(new Load { Messages = 6_000, TransferShare = 1, CallsPerSecond = 0.01 }));

    /// <summary>About 115 transfers, over three hours.</summary>
    protected static byte[] Load => LoadBytes.Value;

    protected string History => PathOf("history.db");

    internal static Entry EntryOf(JudgedTransfer judged)
    {
        using var maker = new EntryMaker(_ => new Source("capture"), masker: null);
        return maker.Make(judged);
    }

    internal static string[] Ids(IEnumerable<JsonNode> transfers) => [.. transfers.Select(transfer => (string)transfer["id"]).Order()];

    internal Run Add(params string[] arguments)
    {
        Run run = Tool.Json([.. arguments, "--history", History]);
        Assert.True(run.Status < 2, run.Error);
        return run;
    }

    internal Run Search(params string[] filters)
    {
        Run run = Tool.Run(["search", History, "--format", "json", .. filters]);
        Assert.True(run.Status < 2, run.Error);
        return run;
    }

    /// <summary>A connection as another program would have it.</summary>
    internal SqliteConnection Connect()
    {
        var connection = new SqliteConnection($"Data Source={History};Pooling=False");
        connection.Open();
        return connection;
    }

    internal object Sql(string sql)
    {
        using SqliteConnection connection = Connect();
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar();
    }

    /// <summary>The tables, the index of words and the tallies all agree.</summary>
    internal void AssertSound()
    {
        Assert.Equal("ok", Sql("PRAGMA integrity_check"));
        Sql("INSERT INTO trigrams (trigrams, rank) VALUES ('integrity-check', 1)");
        object count = Sql("SELECT count(*) FROM transfers");
        Assert.Equal(count, Sql("SELECT count(*) FROM records"));
        Assert.Equal(count, Sql("SELECT coalesce(sum(count), 0) FROM tallies WHERE seconds = 60"));
        Assert.Equal(count, Sql("SELECT coalesce(sum(count), 0) FROM tallies WHERE seconds = 3600"));
        Assert.Equal(0L, Sql("SELECT count(*) FROM tallies WHERE count < 1"));
    }

    internal Child Serve(params string[] prefix)
    {
        var server = new Child([.. prefix, .. Child.Ecttrace, "serve", History, "--http", "0"]);
        server.WaitToSay("the history is at");
        return server;
    }
}
