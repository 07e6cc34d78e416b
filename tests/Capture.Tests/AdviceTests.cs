namespace EctTrace.Capture.Tests;

public class AdviceTests
{
    [Theory]
    [InlineData(443, false)]
    [InlineData(993, false)]
    [InlineData(5061, true)]
    [InlineData(15061, true)]
    public void Tls_is_advised_on_unless_it_is_another_service(int port, bool isAdvised)
    {
        byte[] record = [23, 3, 3, 0, 40, .. Noise(40)];
        Tap tap = Tap.Of([Datagram(Sip(1)), Ethernet(Ip(6, Tcp(40000, port, 1, 1, Ack, record)))]).Counted(SkipReason.Tls);
        Assert.Equal(isAdvised, tap.Counters.Advice.Any(advice => advice.Contains("TLS", StringComparison.Ordinal)));
    }
}
