using EctTrace.Capture.Files;
using EctTrace.Cli.Files;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.Cli.Tests;

/// <summary>The user's files are neither deleted nor overwritten, and one output's failure costs no other.</summary>
public sealed class KeptFileTests : InFolder
{
    [Fact]
    public void A_cap_deletes_no_capture_that_only_has_the_name_of_evidence()
    {
        JudgedTransfer failing = Captures.Only(Tool.Failing);
        var folder = new EvidenceFolder(Folder);
        string joined = folder.Write(Captures.Numbered(failing, 1)), replaced = folder.Write(Captures.Numbered(failing, 2));
        string dated = Save("202612241130.pcapng", File.ReadAllBytes(Tool.Mixed));
        string extract = Save("202612241131.pcapng", File.ReadAllBytes(joined));
        File.AppendAllBytes(joined, File.ReadAllBytes(Tool.Mixed));
        folder.Write(Captures.Numbered(failing, 3));

        var capped = new EvidenceFolder(Folder, maxBytes: 1);
        File.Copy(Tool.Mixed, replaced, overwrite: true);
        capped.Write(Captures.Numbered(failing, 4));

        Assert.Equal([joined, replaced, dated, extract], Directory.GetFiles(Folder).Order());
        Assert.Equal((2, 0), (capped.Deleted, capped.Bytes));
    }

    [Fact]
    public void Evidence_replaces_earlier_evidence_and_no_other_file_of_its_name()
    {
        string id = Captures.Only(Tool.Failing).Transfer.Id;
        string mine = Save($"{id}.pcapng", "mine"u8.ToArray());

        Tool.Json(Tool.Failing, "--evidence", Folder);
        Tool.Json(Tool.Failing, "--evidence", Folder);

        Assert.Equal("mine", File.ReadAllText(mine));
        Assert.Equal([PathOf($"{id}-2.pcapng"), mine], Directory.GetFiles(Folder).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void An_input_is_known_by_a_name_that_no_path_resolves_to()
    {
        string input = Save("Calls.pcapng", File.ReadAllBytes(Tool.Passing));
        Assert.Equal(0, Tool.Shell("ln \"$1\" \"$2\"", input, PathOf("other.pcapng")).Status);

        Tool.Run("extract", input, "-o", PathOf("other.pcapng")).AssertRefused("is an input");
    }

    [Fact]
    public void Names_that_differ_in_case_are_two_files_where_the_folder_lists_both()
    {
        string input = Save("Calls.pcapng", File.ReadAllBytes(Tool.Passing));
        File.Copy(input, PathOf("calls.pcapng"));

        Assert.Equal(0, Tool.Run("extract", input, "-o", PathOf("calls.pcapng")).Status);
    }

    [Fact]
    public void A_spelling_that_the_folder_does_not_list_is_the_same_file_whatever_its_number()
    {
        string listed = Save("calls.pcapng", [1]);
        var inputs = new InputFiles([PathOf("Calls.pcapng")], path => new FileIdentity(1, path == listed ? 1u : 2u));

        Assert.True(inputs.Contains(listed));
    }

    [Fact]
    public void Without_identities_a_file_of_the_same_size_and_time_is_taken_for_the_input()
    {
        (string input, string alias, string other) = (Save("in", [1]), Save("alias", [1]), Save("other", [1, 2]));
        File.SetLastWriteTimeUtc(alias, DateTime.UnixEpoch);
        File.SetLastWriteTimeUtc(input, DateTime.UnixEpoch);
        var inputs = new InputFiles([input], _ => null);

        Assert.Equal((true, false), (inputs.Contains(alias), inputs.Contains(other)));
    }

    [Fact]
    public void Evidence_that_cannot_be_written_leaves_the_report_whole()
    {
        // Nothing can be made in this folder, whoever asks.
        Run run = Tool.Run("analyze", Tool.Failing, "--evidence", "/proc/self", "-o", PathOf("r.json"));

        Assert.Equal(2, run.Status);
        Assert.Contains("1 evidence file could not be written", run.Error);
        Assert.Equal(Tool.Json(Tool.Failing).Output, File.ReadAllText(PathOf("r.json")));
    }

    [Fact]
    public void A_report_on_a_full_disk_leaves_the_others_whole()
    {
        Run run = Tool.Run("analyze", Tool.Failing, "-o", "/dev/full", "-o", PathOf("r.json"));

        run.AssertRefused("cannot write '/dev/full': No space left");
        Assert.Equal(Tool.Json(Tool.Failing).Output, File.ReadAllText(PathOf("r.json")));
    }
}
