using System.Runtime.Versioning;
using System.Text;
using EctTrace.Traffic;
using Microsoft.Data.Sqlite;
using ZstdSharp;

namespace EctTrace.History.Tests;

/// <summary>Which files are taken as a history, and what is in one.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class FileTests : WithHistory
{
    [Fact]
    public void Only_its_owner_can_read_it_or_the_files_beside_it()
    {
        Add(Tool.Passing);
        using SqliteConnection holder = Connect();
        Add(Tool.Mixed);
        using (var command = new SqliteCommand("SELECT count(*) FROM transfers", holder))
            command.ExecuteScalar();

        Assert.Equal(3, Directory.GetFiles(Folder).Length);
        Assert.All(Directory.GetFiles(Folder), path => Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path)));
    }

    [Theory]
    [InlineData("text")]
    [InlineData("capture")]
    [InlineData("database")]
    public void Another_file_is_refused_and_left_as_it_is(string kind)
    {
        if (kind == "database")
            Sql("PRAGMA journal_mode = WAL; CREATE TABLE transfers (id); PRAGMA user_version = 1");
        else
            File.WriteAllBytes(History, kind == "text" ? "notes\n"u8.ToArray() : File.ReadAllBytes(Tool.Passing));
        (byte[] bytes, UnixFileMode mode) = (File.ReadAllBytes(History), File.GetUnixFileMode(History));

        Tool.Run("analyze", Tool.Passing, "--history", History).AssertRefused("is not an EctTrace history");
        Tool.Run("search", History).AssertRefused("is not an EctTrace history");
        Tool.Run("serve", History, "--http", "0").AssertRefused("is not an EctTrace history");

        Assert.Equal(bytes, File.ReadAllBytes(History));
        Assert.Equal(mode, File.GetUnixFileMode(History));
        Assert.Single(Directory.GetFiles(Folder));
    }

    [Fact]
    public void A_newer_version_is_refused_and_left_as_it_is()
    {
        Add(Tool.Passing);
        Sql("PRAGMA user_version = 2");
        byte[] bytes = File.ReadAllBytes(History);

        Tool.Run("analyze", Tool.Mixed, "--history", History).AssertRefused("version 2, and this release reads up to version 1");
        Tool.Run("search", History).AssertRefused("use a newer EctTrace");
        Assert.Equal(bytes, File.ReadAllBytes(History));
    }

    [Theory]
    [InlineData("")]
    [InlineData("PRAGMA application_id = 1164145736")]
    public void A_file_whose_setting_up_was_cut_short_is_finished(string doneSoFar)
    {
        File.WriteAllBytes(History, []);
        Sql(doneSoFar);
        Add(Tool.Passing);

        Assert.Single(Search().Transfers);
        Assert.Equal(2L, Sql("PRAGMA auto_vacuum"));
    }

    /// <summary>Never write this file anew: it stands for the histories that users have.</summary>
    [Fact]
    public void A_history_of_version_1_is_read_and_added_to()
    {
        string kept = Repository.PathOf("tests", "Compatibility", "history");
        File.Copy(Path.Combine(kept, "version-1.db"), History);
        string[] lines = File.ReadAllLines(Path.Combine(kept, "version-1.txt"));

        Assert.Equal(lines, Search().Transfers.Select(transfer =>
            $"{transfer["id"]} {transfer["start"]} {transfer["outcome"]} {transfer["cause"]?["code"] ?? "-"} {transfer["verdict"]} {transfer["results"].AsArray().Count}"));
        Assert.All(lines.Select(line => line[..12]), id =>
        {
            Assert.Contains(id, Tool.Run("show", History, "-t", id, "--messages").Output);
            Assert.Contains(Samples.Judge(Tool.Run("extract", History, "-t", id, "-o", "-").Bytes), judged => judged.Transfer.Id == id);
        });
        Assert.Single(Search("--party", "001 555 215-7872").Transfers);

        Add(Save("new.pcap", Samples.Conforming()));
        Assert.Equal(lines.Length + 1, Search().Transfers.Count);
        AssertSound();
    }

    [Fact]
    public void It_holds_no_credentials()
    {
        var flow = new TransferFlow(Topology.Proxied(), Style.Assured);
        flow.Flow.Alter(Steps.Refer, refer =>
        {
            refer["Authorization"] = "Digest username=\"alice\", realm=\"example\", nonce=\"SECRET1\", response=\"SECRET2\"";
            refer["Refer-To"] = refer["Refer-To"].Replace("@", ":SECRET3@");
        });
        flow.Flow.Alter(Steps.Call, invite => invite.SetBody("application/sdp", invite.Body + "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:SECRET4\r\n"));
        byte[] capture = flow.Play().ToPcap(Transport.Tcp);
        Add(Save("secrets.pcap", capture));

        Assert.Contains("realm=\"example\"", Everything());
        Assert.DoesNotContain("SECRET", Everything());
        Assert.Equal(Samples.Analyze(capture), Samples.Analyze(Tool.Run("extract", History, "-o", "-").Bytes));
    }

    [Fact]
    public void With_mask_it_holds_no_identities_and_takes_only_masked_transfers()
    {
        string capture = Save("complaint-of-smith.pcap", Samples.Conforming());
        var plain = Tool.Json(capture).Transfers.Single();
        string[] identities =
        [
            "smith", "198.51.100.",
            .. plain["parties"].AsObject().Select(party => ((string)party.Value).Split(':', '@')[1][^7..]),
            .. plain["dialogs"].AsArray().Select(dialog => (string)dialog["callId"]),
        ];
        Run masked = Add(capture, Tool.Isdn, "--separately", "--mask");

        Assert.All(identities, identity => Assert.DoesNotContain(identity, Everything()));
        Assert.DoesNotContain("\"packets\"", Everything());
        Assert.Equal((string)plain["id"], Ids(Search("--party", (string)masked.Transfers[0]["parties"]["target"]).Transfers).Single());
        Assert.True((bool)Search().Json["masked"]);
        Tool.Run("extract", History, "-t", (string)plain["id"], "-o", "-").AssertRefused("a masked history has no packets");
        Tool.Run("analyze", capture, "--history", History).AssertRefused("is masked, so only a run with --mask");
    }

    [Fact]
    public void Mask_does_not_add_to_a_history_with_identities()
    {
        Add(Tool.Passing);
        Tool.Run("analyze", Tool.Mixed, "--mask", "--history", History).AssertRefused("holds identities");
    }

    [Fact]
    public void No_output_overwrites_it()
    {
        Tool.Run("analyze", Tool.Passing, "--history", History, "--format", "json", "-o", History).AssertRefused("is part of the history");
        Add(Tool.Passing);
        File.CreateSymbolicLink(PathOf("link.json"), History);

        Tool.Run("search", History, "-o", PathOf("link.json")).AssertRefused("is part of the history");
        Tool.Run("extract", History, "-o", History + "-wal").AssertRefused("is part of the history");
        Tool.Run("monitor", "--hep", "0", "--history", History, "-o", History).AssertRefused("is part of the history");
        Assert.Single(Search().Transfers);
    }

    [Fact]
    public void A_damaged_record_is_named_and_the_others_are_given()
    {
        int count = Add(Tool.Mixed).Transfers.Count;
        Sql("UPDATE records SET messages = substr(messages, 1, 100) WHERE seq = 1");

        Run run = Tool.Run("search", History, "--format", "json");
        Assert.Equal((2, count - 1), (run.Status, run.Transfers.Count));
        Assert.Contains($"the record of transfer {Sql("SELECT id FROM transfers WHERE seq = 1")} in '{History}' is damaged", run.Error);

        File.WriteAllBytes(History, File.ReadAllBytes(History)[..5000]);
        Tool.Run("search", History).AssertRefused("the file is damaged");
    }

    [Theory]
    [InlineData("needs --history", "--history-age", "3d")]
    [InlineData("takes a number and a unit", "--history", "HISTORY", "--history-age", "30")]
    [InlineData("takes a number and a unit", "--history", "HISTORY", "--history-age", "0d")]
    [InlineData("takes a size from 1M", "--history", "HISTORY", "--history-size", "10")]
    [InlineData("takes the name of a file", "--history", "")]
    [InlineData("no such folder", "--history", "HISTORY/below")]
    [InlineData("it is a folder", "--history", ".")]
    public void A_wrong_option_is_explained_and_makes_no_file(string cause, params string[] options)
    {
        Tool.Run(["analyze", Tool.Passing, .. options.Select(option => option.Replace("HISTORY", History))]).AssertRefused(cause);
        Assert.Empty(Directory.GetFiles(Folder));
    }

    [Fact]
    public void Without_the_library_of_sqlite_only_the_history_is_refused()
    {
        // Links to all that the program needs, but not to the folder of native libraries.
        foreach (string file in Directory.GetFiles(AppContext.BaseDirectory).Where(file => !file.Contains("e_sqlite3.so")))
        {
            if (Path.GetFileName(file).StartsWith("ecttrace.", StringComparison.Ordinal))
                File.Copy(file, PathOf(Path.GetFileName(file)));
            else
                File.CreateSymbolicLink(PathOf(Path.GetFileName(file)), file);
        }

        Assert.Equal(0, Tool.Shell("dotnet \"$1\" analyze \"$2\"", PathOf("ecttrace.dll"), Tool.Passing).Status);
        Tool.Shell("dotnet \"$1\" analyze \"$2\" --history \"$3\"", PathOf("ecttrace.dll"), Tool.Passing, History).AssertRefused("put libe_sqlite3.so");
    }

    /// <summary>The file's bytes, and its records unpacked.</summary>
    private string Everything()
    {
        var text = new StringBuilder(File.ReadAllText(History, Encoding.Latin1));
        using SqliteConnection connection = Connect();
        using var command = new SqliteCommand("SELECT facts FROM records UNION ALL SELECT messages FROM records", connection);
        using SqliteDataReader rows = command.ExecuteReader();
        using var decompressor = new Decompressor();
        while (rows.Read())
            text.Append(Encoding.Latin1.GetString(decompressor.Unwrap((byte[])rows[0])));
        return text.ToString();
    }
}
