using System.Globalization;
using System.Text;
using System.Text.Json;

namespace EctTrace.Parser.Dss1;

/// <summary>Q.931 messages and their components in words.</summary>
internal static class Q931Text
{
    /// <summary>The name as the standards print it, such as <c>HOLD ACKNOWLEDGE</c>.</summary>
    public static string NameOf(MessageType type) => Enum.GetName(type) is string name
        ? JsonNamingPolicy.SnakeCaseUpper.ConvertName(name).Replace('_', ' ')
        : $"MESSAGE {(byte)type:X2}";

    public static string NameOf(ComponentKind kind) => kind switch
    {
        ComponentKind.Invoke => "invoke",
        ComponentKind.ReturnResult => "return result",
        ComponentKind.ReturnError => "return error",
        ComponentKind.Reject => "reject",
        _ => "component",
    };

    /// <summary>A few words for a component, such as <c>EctExecute return error notAvailable</c>.</summary>
    /// <param name="operation">The operation that it invokes or answers, if that is one of ECT's.</param>
    public static string Summarise(Component component, EctOperation? operation)
    {
        EctValues? values = operation is EctOperation known ? EctCoding.Read(component, known) : null;
        string? detail = component.Kind switch
        {
            ComponentKind.Reject => component.Problem,
            ComponentKind.ReturnError => EctCoding.ErrorName(component.Code),
            _ => values is null ? component.Code : values.Status ?? values.LoopResult,
        };
        string?[] words = [(values?.Flaw ?? component.Flaw) is null ? null : "invalid", operation?.ToString(), NameOf(component.Kind), detail];
        return string.Join(' ', words.OfType<string>());
    }

    /// <summary>The whole message, an element a line. Party numbers appear only as digits, so that masking finds them.</summary>
    public static string List(Q931Message message, Func<Component, EctOperation?> operationOf)
    {
        var text = new StringBuilder(NameOf(message.Type)).Append('\n');
        string reference = message.ReferenceLength == 0
            ? "dummy"
            : $"{message.Reference}, {(message.IsToOriginator ? "to" : "from")} the side that placed the call";
        Line(text, "Call reference", reference);

        foreach (InformationElement element in message.Elements)
        {
            // Components are listed below, whichever Facility element held them.
            if (element is { Codeset: 0, Id: ElementId.Facility } && message.Components.Count > 0)
                continue;
            Line(text, NameOf(element), element.Codeset == 0 ? ValueOf(element, message) : Convert.ToHexString(element.Contents.Span));
        }

        foreach (Component component in message.Components)
            ListComponent(text, component, operationOf(component));
        return text.ToString();
    }

    private static void ListComponent(StringBuilder text, Component component, EctOperation? operation)
    {
        EctValues? values = operation is EctOperation known ? EctCoding.Read(component, known) : null;
        string? flaw = values?.Flaw ?? component.Flaw;
        Line(text, "Facility", Summarise(component, operation));
        Line(text, "  invoke id", component.InvokeId?.ToString(CultureInfo.InvariantCulture));
        Line(text, "  LinkId", values?.LinkId?.ToString(CultureInfo.InvariantCulture));
        Line(text, "  CallTransferIdentity", values?.TransferIdentity?.ToString(CultureInfo.InvariantCulture));
        Line(text, "  redirectionNumber", values?.RedirectionNumber);
        Line(text, "  subaddress", values?.Subaddress);
        Line(text, "  invalid because", flaw);
        if ((values is null || flaw is not null) && component.Parameter is byte[] parameter)
            Line(text, "  parameter", Convert.ToHexString(parameter));
    }

    private static string NameOf(InformationElement element)
    {
        if (element.Codeset != 0)
            return $"Codeset {element.Codeset} element {(byte)element.Id:X2}";
        return Enum.GetName(element.Id) is string name
            ? name[0] + JsonNamingPolicy.SnakeCaseLower.ConvertName(name).Replace('_', ' ')[1..]
            : $"Element {(byte)element.Id:X2}";
    }

    private static string ValueOf(InformationElement element, Q931Message message) => (element.Id, element.Contents.ToArray()) switch
    {
        (ElementId.CallingPartyNumber or ElementId.CalledPartyNumber or ElementId.ConnectedNumber or ElementId.RedirectingNumber
            or ElementId.RedirectionNumber, var contents) => Q931Message.Digits(contents) ?? "no digits",
        (ElementId.Display or ElementId.KeypadFacility, var contents) => Encoding.ASCII.GetString(contents),
        (ElementId.Cause, _) when message.Cause is int cause => $"#{cause}",
        (ElementId.CallState, _) => $"{message.ReportedState}",
        (ElementId.NotificationIndicator, [0xE9]) => "call transferred, alerting",
        (ElementId.NotificationIndicator, [0xEA]) => "call transferred, active",
        (ElementId.NotificationIndicator, [0xF9]) => "remote hold",
        (ElementId.NotificationIndicator, [0xFA]) => "remote retrieval",
        (_, []) => "present",
        (_, var contents) => Convert.ToHexString(contents),
    };

    private static void Line(StringBuilder text, string name, string? value)
    {
        if (value is null)
            return;

        // A line break from the wire must not pass for a line of the listing.
        text.Append(name).Append(": ").AppendJoin("", value.Select(c => char.IsControl(c) ? '\uFFFD' : c)).Append('\n');
    }
}
