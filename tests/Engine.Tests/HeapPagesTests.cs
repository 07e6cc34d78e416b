namespace EctTrace.Engine.Tests;

public class HeapPagesTests
{
    private const long Object = 0x7F0000200010;
    private const string Before = "7f0000000000-7f0000200000 ---p 00000000 00:00 0 ";
    private const string Heap = "7f0000200000-7f0000300000 rw-p 00000000 00:00 0 ";
    private const string Reserve = "7f0000300000-7f0100300000 ---p 00000000 00:00 0 ";

    [Fact]
    public void The_range_runs_from_the_heap_halfway_into_its_reserve() =>
        Assert.Equal((0x7F0000200000, 0x7F0080300000), HeapPages.FindReserve([Before, Heap, Reserve], Object));

    [Theory]
    [InlineData(Before, Reserve)]
    [InlineData(Heap, "7f0000301000-7f0100300000 ---p 00000000 00:00 0 ")]
    [InlineData(Heap, "7f0000300000-7f0000400000 ---p 00000000 00:00 0 ")]
    [InlineData(Heap, "7f0000300000-7f0100300000 ---p 00000000 fe:00 12 /a/file")]
    [InlineData(Heap, "7f0000300000-7f0000400000 r-xp 00000000 00:00 0 ", "7f0000400000-7f0100300000 ---p 00000000 00:00 0 ")]
    [InlineData(Heap, "7f0000300000-7f0030000000 rw-p 00000000 00:00 0 ", "7f0030000000-7f0100300000 ---p 00000000 00:00 0 ")]
    [InlineData("", "no map")]
    public void Nothing_is_opened_where_the_map_looks_different(params string[] maps) => Assert.Null(HeapPages.FindReserve(maps, Object));
}
