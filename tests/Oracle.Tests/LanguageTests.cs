namespace EctTrace.Oracle.Tests;

/// <summary>A mistake in a test purpose names the file, the line and the likely fix.</summary>
public class LanguageTests
{
    private const string Step = "  - step: user -> network ASK\n";
    private const string Sequence = "sequence:\n" + Step;

    [Theory]
    [InlineData("  - user ASK", 7, "Write a step like")]
    [InlineData("  - usr -> network ASK", 7, "unknown party 'usr'. Did you mean 'user'?")]
    [InlineData("  - user -> network ANSWR", 7, "Did you mean 'ANSWER'?")]
    [InlineData("  - user -> network ASK on frist", 7, "Did you mean 'first'?")]
    [InlineData("  - user -> network ASK on", 7, "cannot read 'on'")]
    [InlineData("  - user -> network ASK to ask", 7, "Add 'as: ask'")]
    [InlineData("  - stepp: user -> network ASK", 7, "Did you mean 'step'?")]
    [InlineData("  - within: 4s", 7, "this entry has no message")]
    [InlineData("  - network -> user ASK", 7, "nothing here could fail")]
    [InlineData("  []", 7, "there are no steps")]
    [InlineData("  - either:\n      A: [user -> network ASK]", 8, "two or more named cases")]
    [InlineData("  - never: user -> network ASK\n    check: value is 1", 8, "Narrow it with 'where'")]
    [InlineData(Step + "    whithin: 4s", 8, "Did you mean 'within'?")]
    [InlineData(Step + "    within: soon", 8, "not a time")]
    [InlineData(Step + "    within: 9999s", 8, "up to 3600")]
    [InlineData(Step + "    as: a.b", 8, "cannot name a step")]
    [InlineData(Step + "    as: ask\n" + Step + "    after: aks", 10, "no step above is named 'aks'. Did you mean 'ask'?")]
    [InlineData(Step + "    basis: must", 8, "Use one of: test, rfc, ims, should, hint.")]
    [InlineData(Step + "    check: value", 8, "cannot read this condition")]
    [InlineData(Step + "    check: valeu is 1", 8, "Did you mean 'value'?")]
    [InlineData(Step + "    check: value equals 1", 8, "unknown comparison 'equals'")]
    [InlineData(Step + "    check: value is a b", 8, "double quotes")]
    [InlineData(Step + "    check: value is", 8, "expected one value")]
    [InlineData(Step + "    check: value is \"a", 8, "not closed")]
    [InlineData(Step + "    check: value is present now", 8, "'now' cannot follow")]
    [InlineData(Step + "    check: value is at most many", 8, "not a number")]
    [InlineData(Step + "    check: ready is true", 8, "Use one of: yes, no.")]
    [InlineData(Step + "    as: ask\n    check: $ask.valeu is 1", 9, "unknown field 'valeu'")]
    [InlineData(Step + "    if: value is 1", 8, "write $step.value")]
    [InlineData(Step + "    expected: a {ready", 8, "brace is not closed")]
    [InlineData(Step + "    check:\n      - expected: something", 9, "'that' is missing")]
    [InlineData(Step + "    as:", 8, "a value is missing")]
    [InlineData(Step + "    as: [a, b]", 8, "expected one line of text")]
    [InlineData(Step + "    step: user -> network QUIT", 8, "stands twice")]
    [InlineData(Step + "\twithin: 4s", 8, "spaces, not tabs")]
    [InlineData(Step + "    check: *shared", 8, "no anchor &shared")]
    public void A_mistake_in_a_step_is_explained(string steps, int line, string words) => Refuses($"{Toy.Heading}sequence:\n{steps}\n", line, words);

    [Theory]
    [InlineData("id: toy/test", "id: test", 1, "Write suite/identifier")]
    [InlineData("title: A test\n", "", 1, "'title' is missing")]
    [InlineData("iut: user", "iut: target", 3, "Use one of: user, network.")]
    [InlineData("iut: user", "itu: user", 3, "unknown key 'itu'")]
    [InlineData("iut: user", "iut:user", 3, "not valid YAML")]
    [InlineData("iut: user", "iut: user\nprotocol: isdn", 4, "Use one of: sip, dss1.")]
    [InlineData("iut: user", "iut: user\nselection: 1/1 AND", 4, "cannot read this selection")]
    [InlineData("iut: user", "iut: user\nselection: (1/1", 4, "cannot read this selection")]
    [InlineData("iut: user", "iut: user\nvariants: []", 4, "no variants")]
    [InlineData("iut: user", "iut: ${who}\nvariants:\n  - {id: toy/a}", 5, "gives no 'who', which line 3 uses")]
    [InlineData("iut: user", "iut: user\nvariants:\n  - {id: toy/a, spare: 1}", 5, "unknown key 'spare'")]
    public void A_mistake_in_the_heading_is_explained(string right, string wrong, int line, string words) => Refuses(Toy.Heading.Replace(right, wrong) + Sequence, line, words);

    [Fact]
    public void Aliases_and_nesting_cannot_blow_a_small_file_up()
    {
        string bomb = "a0: &a0 [x, x]\n" + string.Concat(Enumerable.Range(1, 30).Select(i => $"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n"));

        Assert.Contains("too large", Assert.Throws<SettingsException>(() => Toy.Compile(bomb)).Message);
        Assert.Contains("Flatten it", Assert.Throws<SettingsException>(() => Toy.Compile(new string('[', 500) + new string(']', 500))).Message);
    }

    [Fact]
    public void Variants_replace_keys_and_fill_in_names()
    {
        TestPurpose[] purposes = Toy.Compile(Toy.Heading + """
            variants:
              - { id: toy/a, message: ASK }
              - { id: toy/b, message: QUIT, title: "Says ${message}", selection: MC 3 }
            sequence:
              - user -> network ${message}
            """);

        Assert.Equal(
            [("toy/a", "A test", null, "user -> network ASK"), ("toy/b", "Says QUIT", "MC 3", "user -> network QUIT")],
            purposes.Select(purpose => (purpose.Id, purpose.Title, purpose.Selection, purpose.Chart.Single().Text)));
    }

    private static void Refuses(string yaml, int line, string words)
    {
        string message = Assert.Throws<SettingsException>(() => Toy.Compile(yaml)).Message;

        Assert.StartsWith($"toy.yaml:{line}: ", message);
        Assert.Contains(words, message);
    }
}
