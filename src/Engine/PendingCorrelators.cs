using EctTrace.Correlation;
using EctTrace.Correlation.Calls;

namespace EctTrace.Engine;

// Stand-ins that find no transfers, until the correlators exist.
#pragma warning disable CS9113, CA1822
internal sealed class SipCorrelator(CorrelationOptions options, LinkKeys keys, LossLog losses, Action<Func<Transfer>> onClosed) : ICallObserver
{
    public ICallStore? Store { get; set; }
    public long NextDue => long.MaxValue;
    public long OtherRefers => 0;
    public void OnMessage(CallRecord call, Sighting sighting) { }
    public void OnWanted(CallRecord call, Sighting sighting) { }
    public void Advance(long time) { }
    public void Complete(long time) { }
}
