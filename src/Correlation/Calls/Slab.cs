using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// Uninitialised memory that lasts for as long as this object is reachable. It lies outside the managed heap, where each
/// allocation of this size would set off a full collection.
/// </summary>
internal sealed unsafe class Slab
{
    public Slab(int bytes, bool inHugePages)
    {
        Address = (nint)NativeMemory.AlignedAlloc((nuint)bytes, (nuint)(inHugePages ? MemoryHints.HugePage : Environment.SystemPageSize));
        if (inHugePages)
            MemoryHints.UseHugePages(Address, bytes);
    }

    ~Slab() => NativeMemory.AlignedFree((void*)Address);

    public nint Address { get; }
}
