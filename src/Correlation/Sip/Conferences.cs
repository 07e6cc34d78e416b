using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Tells conference control from a transfer.</summary>
internal static class Conferences
{
    /// <summary>Whether the REFER takes someone into a conference. A phone that is a focus can still transfer (RFC 5589 9).</summary>
    public static bool InvolveFocus(Attempt attempt)
    {
        bool isAttended = !attempt.HasRefer || !attempt.Request.ReferredReplaces().IsEmpty;
        foreach (Member member in attempt.Members)
        {
            foreach (Transaction transaction in member.Leg.Transactions)
            {
                bool counts = transaction.Time <= attempt.Start || transaction.IsInitial || transaction.Method == SipMethod.Refer;
                if (!transaction.HasFocus || !counts)
                    continue;
                Sighting? fromFarSide = transaction.FromOwner == member.NearIsOwner ? transaction.Final : transaction.Request;
                bool isOnlyTransferor = member.Purpose != Purpose.New && fromFarSide?.IsFocus(SipHeader.Contact) != true;
                if (!(isAttended && isOnlyTransferor))
                    return true;
            }
        }

        return false;
    }
}
