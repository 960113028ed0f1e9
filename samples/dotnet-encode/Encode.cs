// Gives one tag a GS1 identity: Encode URI OLD_EPC TAG_URI
using Rfidhal;

if (args is not [var uri, var oldEpc, var tagUri])
{
    Console.Error.WriteLine("usage: Encode URI OLD_EPC TAG_URI");
    return 2;
}
try
{
    using var reader = await Reader.OpenAsync(uri);
    await reader.WriteEpcAsync(Epc.Parse(oldEpc), Epc.FromUri(tagUri));
    return 0;
}
catch (RfidException error)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
