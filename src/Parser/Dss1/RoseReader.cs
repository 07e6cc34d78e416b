namespace EctTrace.Parser.Dss1;

internal enum FacilityCoding : byte { RemoteOperations, Qsig, Other }

/// <summary>Reads the components of a Facility element (Q.932 8.2.3). A component that breaks the rules is kept, with its flaw.</summary>
internal static class RoseReader
{
    private const byte RemoteOperationsProfile = 0x91;
    private const byte NetworkingExtensionsProfile = 0x9F;
    private const byte FirstComponentTag = 0xA1;
    private const byte LastComponentTag = 0xA4;
    private const byte LinkedIdTag = 0x80;
    private const byte GeneralProblemTag = 0x80;
    private const byte ErrorProblemTag = 0x83;

    public static FacilityCoding ReadFacility(ReadOnlySpan<byte> contents, List<Component> into)
    {
        // QSIG's network facility extension, protocol profile and interpretation APDU stand before its components.
        if (contents is [NetworkingExtensionsProfile, ..] or [RemoteOperationsProfile, 0xAA or 0x92 or 0x8B, ..])
            return FacilityCoding.Qsig;
        if (contents is not [RemoteOperationsProfile, ..])
            return FacilityCoding.Other;

        var reader = new BerReader(contents[1..]);
        while (!reader.IsEmpty)
        {
            int tag = reader.NextTag;
            if (!reader.TryRead(out ReadOnlySpan<byte> fields))
            {
                // The fields may still show which invoke it answers.
                into.Add(Read(tag, reader.Rest[Math.Min(2, reader.Rest.Length)..]) with { Flaw = "its length does not fit the Facility element" });
                break;
            }

            into.Add(Read(tag, fields));
        }

        return FacilityCoding.RemoteOperations;
    }

    private static Component Read(int tag, ReadOnlySpan<byte> fields)
    {
        if (tag is < FirstComponentTag or > LastComponentTag)
            return new Component(ComponentKind.Unrecognised) { Flaw = $"tag {tag:X2} is no component's" };

        var reader = new BerReader(fields);
        var component = new Component((ComponentKind)(tag - FirstComponentTag + 1));
        if (reader.TryReadInteger(BerReader.Integer, out int invokeId))
            component = component with { InvokeId = invokeId };
        else if (component.Kind != ComponentKind.Reject || !reader.TryRead(BerReader.Null, out _))
            return component with { Flaw = "it has no invoke id" };

        return component.Kind switch
        {
            ComponentKind.Invoke => ReadInvoke(component, reader),
            ComponentKind.ReturnResult => ReadResult(component, reader),
            ComponentKind.ReturnError => ReadCodeAndParameter(component, reader, "error"),
            _ => ReadReject(component, reader),
        };
    }

    private static Component ReadInvoke(Component component, BerReader reader)
    {
        reader.TryRead(LinkedIdTag, out _);
        component = ReadCodeAndParameter(component, reader, "operation");

        // Local value 6 is also QSIG's pathReplaceRetain, which unlike EctExecute has an argument: NULL or an extension.
        bool isPathReplacement = component is { Code: EctCoding.ExecuteCode, Parameter: [BerReader.Null or 0xA1 or 0xA2, ..] };
        return isPathReplacement ? component : component with { Operation = EctCoding.OperationOf(component.Code) };
    }

    private static Component ReadResult(Component component, BerReader reader)
    {
        if (reader.IsEmpty)
            return component;
        if (!reader.TryRead(BerReader.Sequence, out ReadOnlySpan<byte> sequence) || !reader.IsEmpty)
            return component with { Flaw = "what follows its invoke id is not one sequence of operation and result" };
        component = ReadCodeAndParameter(component, new BerReader(sequence), "operation");
        return component with { Operation = EctCoding.OperationOf(component.Code) };
    }

    private static Component ReadCodeAndParameter(Component component, BerReader reader, string what)
    {
        if (reader.ReadCode() is not string code)
            return component with { Flaw = $"it has no {what} value" };
        if (reader.IsEmpty)
            return component with { Code = code };

        byte[] parameter = reader.Rest.ToArray();
        bool isOneValue = reader.TryRead(out _) && reader.IsEmpty;
        return component with { Code = code, Parameter = parameter, Flaw = isOneValue ? null : $"what follows its {what} value is not one value" };
    }

    private static Component ReadReject(Component component, BerReader reader)
    {
        int tag = reader.NextTag;
        if (tag is < GeneralProblemTag or > ErrorProblemTag || !reader.TryReadInteger(tag, out int problem) || !reader.IsEmpty)
            return component with { Flaw = "it has no problem value" };

        (string group, string[] names) = (tag - GeneralProblemTag) switch
        {
            0 => ("general", (string[])["unrecognisedComponent", "mistypedComponent", "badlyStructuredComponent"]),
            1 => ("invoke", ["duplicateInvocation", "unrecognisedOperation", "mistypedArgument", "resourceLimitation", "initiatorReleasing",
                "unrecognisedLinkedId", "linkedResponseUnexpected", "unexpectedLinkedOperation"]),
            2 => ("result", ["unrecognisedInvocation", "resultResponseUnexpected", "mistypedResult"]),
            _ => ("error", ["unrecognisedInvocation", "errorResponseUnexpected", "unrecognisedError", "unexpectedError", "mistypedParameter"]),
        };
        return component with
        {
            Problem = (uint)problem < names.Length ? names[problem] : $"{group} problem {problem}",
            Refuses = tag == GeneralProblemTag ? null : (ComponentKind)(tag - GeneralProblemTag),
        };
    }
}
