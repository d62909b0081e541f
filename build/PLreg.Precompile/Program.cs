// Copies F# assemblies to a folder, ready to be compiled ahead of time: FOLDER ASSEMBLY...
//
// C# marks a class that has no static constructor as beforefieldinit, and F# does not. For such a class the mark means
// nothing, but without it ReadyToRun leaves out every generic function over reference types, such as Array.map. They would
// then be compiled at each start of the tool.
using System.Buffers.Binary;
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

var folder = Directory.CreateDirectory(args[0]).FullName;
foreach (var path in args[1..])
    File.WriteAllBytes(Path.Combine(folder, Path.GetFileName(path)), Marked(File.ReadAllBytes(path)));

static byte[] Marked(byte[] assembly)
{
    using var image = new PEReader([.. assembly]);
    var metadata = image.GetMetadataReader();
    var table = image.PEHeaders.MetadataStartOffset + metadata.GetTableMetadataOffset(TableIndex.TypeDef);
    bool IsStaticConstructor(MethodDefinitionHandle method) =>
        metadata.StringComparer.Equals(metadata.GetMethodDefinition(method).Name, ".cctor");

    foreach (var (row, type) in metadata.TypeDefinitions.Select(metadata.GetTypeDefinition).Index())
    {
        if (type.BaseType.IsNil || type.GetMethods().Any(IsStaticConstructor))
            continue;

        // A row of the table of types starts with its flags.
        var flags = assembly.AsSpan(table + row * metadata.GetTableRowSize(TableIndex.TypeDef));
        BinaryPrimitives.WriteInt32LittleEndian(flags, (int)(type.Attributes | TypeAttributes.BeforeFieldInit));
    }

    return assembly;
}
