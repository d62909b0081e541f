using ParquetSharp;

namespace PLreg.IO;

/// <summary>Looks at bytes in the native reader's memory, and lets a dictionary find them without making a copy.</summary>
internal sealed class NativeBytes : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ByteArray, byte[]>
{
    public static unsafe ReadOnlySpan<byte> Of(ByteArray value) => new((void*)value.Pointer, value.Length);

    public byte[] Create(ByteArray alternate) => Of(alternate).ToArray();

    public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

    public bool Equals(ByteArray alternate, byte[] other) => Of(alternate).SequenceEqual(other);

    public int GetHashCode(byte[] obj) => Hash(obj);

    public int GetHashCode(ByteArray alternate) => Hash(Of(alternate));

    private static int Hash(ReadOnlySpan<byte> bytes)
    {
        var hash = new HashCode();
        hash.AddBytes(bytes);
        return hash.ToHashCode();
    }
}
