using System.Formats.Tar;
using System.IO.Compression;

namespace EctTrace.Capture.Tests;

/// <summary>Compresses and archives bytes. The formats that .NET cannot write come from their own programs.</summary>
internal static class Packing
{
    public static byte[] Compress(string coding, byte[] file)
    {
        if (coding is "xz" or "bzip2" or "lz4")
        {
            using var scratch = new Scratch();
            string path = scratch.Write("plain", file);
            Scratch.Run("sh", "-c", $"{coding} {(coding == "lz4" ? "-B4" : "-1")} < '{path}' > '{path}.packed'");
            return File.ReadAllBytes($"{path}.packed");
        }

        var packed = new MemoryStream();
        using (Stream stream = coding switch { "gzip" => new GZipStream(packed, CompressionLevel.Fastest), "zstd" => new ZstdSharp.CompressionStream(packed), _ => packed })
            stream.Write(file);
        return packed.ToArray();
    }

    public static byte[] Zip(params (string Name, byte[] Bytes)[] members) => Zip(CompressionLevel.Optimal, members);

    public static byte[] Zip(CompressionLevel level, params (string Name, byte[] Bytes)[] members)
    {
        var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] bytes) in members)
            {
                using Stream member = zip.CreateEntry(name, level).Open();
                member.Write(bytes);
            }
        }
        return packed.ToArray();
    }

    public static byte[] Tar(params (string Name, byte[] Bytes)[] members)
    {
        var packed = new MemoryStream();
        using (var tar = new TarWriter(packed, TarEntryFormat.Gnu))
        {
            tar.WriteEntry(new GnuTarEntry(TarEntryType.SymbolicLink, "link.pcap") { LinkName = "elsewhere.pcap" });
            foreach ((string name, byte[] bytes) in members)
                tar.WriteEntry(new GnuTarEntry(TarEntryType.RegularFile, name) { DataStream = new MemoryStream(bytes) });
        }
        return packed.ToArray();
    }

    /// <param name="options">Those of 7-Zip's <c>a</c> command.</param>
    public static byte[] SevenZip(string options, params (string Name, byte[] Bytes)[] members)
    {
        using var scratch = new Scratch();
        foreach ((string name, byte[] bytes) in members)
            scratch.Write($"in/{name}", bytes);
        string path = Path.Combine(scratch.Folder, "out.packed");
        Scratch.Run("7zz", ["a", .. options.Split(' '), path, Path.Combine(scratch.Folder, "in", "*")]);
        return File.ReadAllBytes(path);
    }
}
