// Prints the EPC of each tag in the field: Inventory URI
using Rfidhal;

try
{
    using var reader = await Reader.OpenAsync(args.Length > 0 ? args[0] : "nur+sim://");
    foreach (var tag in await reader.InventoryAsync())
    {
        Console.WriteLine(tag.Epc);
    }
    return 0;
}
catch (RfidException error)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
