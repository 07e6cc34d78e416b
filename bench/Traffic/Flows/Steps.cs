namespace EctTrace.Traffic;

/// <summary>The names of a transfer's requests. A response is <c>name/status</c>, an ACK <c>name/ack</c>, a CANCEL <c>name/cancel</c>.</summary>
public static class Steps
{
    public const string Call = "call";
    public const string Hold = "hold";
    public const string Consult = "consult";
    public const string HoldConsultation = "hold-consultation";
    public const string Refer = "refer";
    public const string Abort = "abort";
    public const string Trying = "notify-trying";
    public const string TransfereeHold = "transferee-hold";
    public const string Invite = "invite";
    public const string Result = "notify-result";

    /// <summary>The transferor ends the original call.</summary>
    public const string Bye = "bye";

    /// <summary>The target ends the call that was replaced.</summary>
    public const string TargetBye = "target-bye";

    /// <summary>Whatever call is left ends, well after the transfer.</summary>
    public const string End = "end";
}
