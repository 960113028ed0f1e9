/* Prints what the C compiler makes of the headers, for the bindings to be held against:
 * "RFH_OK 0", "rfh_tag.pc 28" (an offset) and "rfh_tag 176" (a size). */
#include <rfidhal/plugin.h>
#include <stddef.h>
#include <stdio.h>

#define CONSTANT(name, frozen) printf("%s %lld\n", #name, (long long)(name));
#define FIELD(type, field, at64, at32) printf("%s.%s %zu\n", #type, #field, offsetof(type, field));
#define STRUCT(type, size64, size32) printf("%s %zu\n", #type, sizeof(type));

static void print_facts(void);

int main(void) {
  CONSTANT(RFH_ABI_MINOR, 0)
  print_facts();
  return 0;
}

/* NOLINTNEXTLINE(readability-function-size): it is a list. */
static void print_facts(void) {
#include LAYOUT
}
