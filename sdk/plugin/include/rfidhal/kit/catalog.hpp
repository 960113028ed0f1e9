// A driver's settings, commands and notices: their descriptions, and the code behind them.
#pragma once

#include <rfidhal/kit/field.hpp>
#include <rfidhal/support/function_ref.hpp>

namespace rfh {

// Anything but `none` makes the command line ask for --yes.
enum class Risk : std::uint8_t {
  none,
  irreversible,  // Cannot be undone.
  permanent,     // Writes the reader's permanent memory.
  carrier,       // Transmits a test carrier.
  unknown        // Raw bytes, which may do any of those.
};

enum class Storage : std::uint8_t {
  ram,       // Lost at a reboot.
  either,    // Also in permanent memory, when Catalog::permanent() says so.
  permanent  // The reader always keeps it, so the caller must ask for that.
};

// In each description, `manual` names what it sends or receives in the manual's words, with "; "
// between several: "0x22 Load setup". The reference page is made from these.
struct Setting {
  Field field;
  const char* manual = "";
  const char* example = nullptr;  // JSON that the default emulator accepts.
  Storage storage = Storage::ram;
  Risk risk = Risk::none;
  bool restore = true;  // Set again after a reconnect. Not for what changes the link itself.
  // Newer firmware may hold numbers and choices beyond the field's, and a saved configuration may
  // bring them back. The setter then gets any number, and "unknown_0xNN", which `to_wire` takes.
  bool open_ended = false;
};

struct Command {
  const char* name;
  const char* manual = "";
  const char* summary = "";
  std::initializer_list<Field> arguments{};
  std::initializer_list<Field> results{};
  const char* example = "{}";  // Arguments that work on the default emulator.
  Risk risk = Risk::none;
  bool changes_tag = false;       // A lost reply is an unknown outcome.
  bool during_inventory = false;  // The host does not pause a running inventory for it.
  bool resets = false;  // The reader restarts or forgets: the host drops the settings that it
                        // would restore, and connects again.
};

struct Notice {
  const char* name;
  const char* manual = "";
  const char* summary = "";
  std::initializer_list<Field> fields{};
};

// The kit passes one to the driver's `catalog` function for every describe, get, set and call. The
// driver lists all that it has, and the catalog runs the one function that is wanted, on the spot.
// So nothing here is stored, and lambdas may capture by reference.
class Catalog {
 public:
  using Getter = FunctionRef<Value()>;
  using Setter = FunctionRef<void(const Value& value)>;
  using Handler = FunctionRef<Value(const Value& arguments)>;

  enum class Purpose : std::uint8_t { describe, get, set, call };

  Catalog(Purpose purpose, std::string_view name, Value input, bool permanent);

  // Read-only without `set`, write-only with an empty `get`. After `set`, `get` tells what holds.
  void setting(const Setting& setting, Getter get, Setter set = {});
  // `run` gets checked arguments with their defaults, and returns an object, or null for none.
  void command(const Command& command, Handler run);
  void notice(const Notice& notice);
  // A part of the manual that the typed core covers: core("0x33 Read tag", "rfh_read").
  void core(const char* manual, const char* used_by);

  // Whether this get or set is for permanent memory.
  [[nodiscard]] bool permanent() const { return permanent_; }

  // For the kit: the description, or what the wanted function returned.
  Value finish();

 private:
  bool wanted(const char* name);

  Purpose purpose_;
  std::string_view name_;
  Value input_;
  bool permanent_;
  std::optional<Value> result_;
  Value settings_ = Value::list();
  Value commands_ = Value::list();
  Value notices_ = Value::list();
  Value core_ = Value::list();
};

}  // namespace rfh
