using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle.Language;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Tests;

/// <summary>A protocol of three messages, so that the matcher is tested apart from SIP and DSS1.</summary>
internal sealed class Toy : Vocabulary
{
    public const string Heading = "id: toy/test\ntitle: A test\niut: user\nbasis: test\nclause: Rule 1\n";

    public override long Timer => 10 * CaptureTime.Second;

    public override IReadOnlyList<Role> Roles { get; } = [Role.User, Role.Network];

    public override IReadOnlyDictionary<string, (int Low, int High)> Messages { get; } =
        new Dictionary<string, (int, int)> { ["ASK"] = (0, 0), ["ANSWER"] = (1, 1), ["QUIT"] = (2, 2) };

    public override IReadOnlyDictionary<string, int> Calls { get; } = new Dictionary<string, int> { ["first"] = 1, ["second"] = 2 };

    public override IReadOnlyDictionary<string, Field> Fields { get; } = new Dictionary<string, Field>
    {
        ["value"] = new("the value", true, (_, message) => ((ToyEvent)message).Value),
        ["ready"] = new("readiness", false, (_, _) => "yes") { Values = ["yes", "no"] },
        ["weather"] = new("the weather", false, (_, _) => Field.Unknown),
    };

    public static TestPurpose[] Compile(string yaml) =>
        [.. YamlFile.Parse("toy.yaml", yaml).SelectMany(document => PurposeReader.Read(document, _ => new Toy()))];

    /// <param name="steps">The entries of a sequence, in YAML's flow style.</param>
    public static Result? Judge(string steps, ToyScene scene, Profile profile = Profile.Strict, Pics? pics = null, string heading = Heading) =>
        Oracle.Judge.Apply(new(Compile($"{heading}sequence: [{steps}]")), [scene], profile, pics).SingleOrDefault();

    public override Profile AutoProfile(Transfer transfer) => throw new NotSupportedException();

    public override IReadOnlyList<Scene> Stage(Transfer transfer) => throw new NotSupportedException();
}

internal sealed class ToyEvent : SceneEvent
{
    public string? Value { get; init; }
}

/// <summary>
/// A scene written like <c>&lt;ASK=1 &gt;ANSWER@5</c>: the user receives an ASK with value 1, and answers at 5 s. Messages are
/// otherwise a second apart, a prime puts one on the second call, and an ANSWER answers the latest ASK.
/// </summary>
internal sealed class ToyScene(string messages, int observedSeconds = 100) : Scene
{
    public string? Doubt { get; init; }

    public string? Used { get; init; }

    public override Role Plays => Role.User;

    public override ArraySegment<SceneEvent> Events { get; } = Parse(messages);

    public override long ObservedUntil => observedSeconds * CaptureTime.Second;

    public override string? DoubtOn(in Silence silence) => Doubt;

    public override string? DoubtOn(SceneEvent message) => Doubt;

    public override bool Uses(string picsItem) => picsItem == Used;

    private static SceneEvent[] Parse(string messages)
    {
        var events = new List<SceneEvent>();
        foreach (string word in messages.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            string[] timed = word.Split('@'), valued = timed[0].Split('=');
            string name = valued[0][1..].TrimEnd('\'');
            events.Add(new ToyEvent
            {
                From = word[0] == '>' ? Role.User : Role.Network,
                To = word[0] == '>' ? Role.Network : Role.User,
                Code = new Toy().Messages[name].Low,
                Calls = valued[0].EndsWith('\'') ? 2 : 1,
                Time = (timed is [_, var seconds] ? int.Parse(seconds, CultureInfo.InvariantCulture) : events.Count) * CaptureTime.Second,
                Frame = new FrameRef(0, events.Count + 1),
                Value = valued is [_, var value] ? value : null,
                Answers = name == "ANSWER" ? events.FindLast(earlier => earlier.Code == 0) : null,
            });
        }

        return [.. events];
    }
}
