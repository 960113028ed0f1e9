using System.Reflection;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Rfidhal.Interop;

namespace Rfidhal.Tests;

// `run dotnet` sets the environment up.
public sealed class HeaderTests
{
    private static readonly string Header = File.ReadAllText(Environment.GetEnvironmentVariable("HEADER")!);

    private static string Plain(string name) => name.Replace("_", "").ToUpperInvariant();

    [Fact]
    public void StructsAndConstantsEqualTheHeader()
    {
        var ours = new Dictionary<string, long> { ["RFHOK"] = (long)Status.Ok };
        (string, Type)[] holders =
        [
            ("", typeof(Native)), ("E", typeof(Status)), ("BANK", typeof(Bank)),
            ("CAN", typeof(Capabilities)), ("LOCK", typeof(LockAction)), ("LOG", typeof(LogLevel)),
        ];
        foreach (var (prefix, holder) in holders)
        {
            foreach (var constant in holder.GetFields(BindingFlags.Public | BindingFlags.Static))
            {
                ours[Plain($"RFH{prefix}{constant.Name}")] = Convert.ToInt64(constant.GetRawConstantValue());
            }
        }
        foreach (var type in typeof(Native).Assembly.GetTypes().Where(each => each.Name.StartsWith("rfh_")))
        {
            ours[Plain(type.Name)] = Marshal.SizeOf(type);
            foreach (var field in type.GetFields())
            {
                ours[Plain($"{type.Name}.{field.Name}")] = Marshal.OffsetOf(type, field.Name);
            }
        }

        var facts = File.ReadLines(Environment.GetEnvironmentVariable("HEADER_FACTS")!)
            .Select(line => line.Split(' '))
            .Where(fact => Regex.IsMatch(Header, $@"\b{fact[0].Split('.')[0]}\b"))
            .ToList();
        Assert.InRange(facts.Count, 150, int.MaxValue);
        Assert.All(facts, fact => Assert.Equal(long.Parse(fact[1]), ours[Plain(fact[0])]));
    }

    [Fact]
    public void EveryFunctionOfTheHeaderIsBound() => Assert.Equal(
        Regex.Matches(Header, @"RFH_CALL (rfh_\w+)\(").Select(match => match.Groups[1].Value).Order(),
        typeof(Native).GetMethods().Select(each => each.Name).Where(name => name.StartsWith("rfh_")).Distinct().Order());
}
