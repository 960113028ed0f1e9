#if NETSTANDARD
namespace System.Runtime.CompilerServices;

// The compiler needs this type for records, and netstandard2.0 lacks it.
internal static class IsExternalInit;
#endif
