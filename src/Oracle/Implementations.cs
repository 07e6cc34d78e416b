using EctTrace.Correlation;

namespace EctTrace.Oracle;

/// <summary>Which products took part in a transfer.</summary>
internal static class Implementations
{
    private static readonly Role[] Roles = Enum.GetValues<Role>();

    /// <summary>The name of each product in the transfer, once.</summary>
    public static IEnumerable<string> Products(this Transfer transfer) =>
        Roles.Select(transfer.ImplementationOf).OfType<string>().Distinct();
}
