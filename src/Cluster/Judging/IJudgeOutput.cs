using EctTrace.Oracle;

namespace EctTrace.Cluster.Judging;

/// <summary>Where the judge's verdicts and figures go.</summary>
internal interface IJudgeOutput
{
    void Write(JudgedTransfer judged);

    /// <summary>Returns when all that was written is safely stored.</summary>
    void Sync();

    void Update(JudgeStatus status);
}
