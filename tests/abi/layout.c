/* Compiles, as C99 and as C++11, only if today's headers keep a frozen version's constants and
 * layouts. A struct may have grown at its end. */
#include <rfidhal/plugin.h>
#include <stddef.h>

#define BY_POINTER_SIZE(wide, narrow) \
  ((sizeof(void*) == 8) * (wide) + (sizeof(void*) == 4) * (narrow))
#define HOLDS(name, condition) typedef char holds_##name[(condition) ? 1 : -1];

#define CONSTANT(name, value) HOLDS(value_of_##name, (name) == (value))
#define FIELD(type, field, wide, narrow) \
  HOLDS(offset_of_##type##_##field, offsetof(type, field) == BY_POINTER_SIZE(wide, narrow))
#define STRUCT(type, wide, narrow) \
  HOLDS(size_of_##type, sizeof(type) >= BY_POINTER_SIZE(wide, narrow))

#include "layout.inc"

uint32_t size_from_the_initialiser(void) {
  const rfh_error error = RFH_INIT(rfh_error);
  return error.size;
}
