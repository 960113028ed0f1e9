// rfidhal new-plugin
#include <filesystem>
#include <map>

#include "cli/commands.hpp"
#include "cli/folder.hpp"
#include "cli/shell.hpp"
#include "platform/environment.hpp"
#include "tool_support/output.hpp"

namespace rfh::cli {
namespace {

// The files of sdk/template, by name. They are built in, so that the command needs no SDK itself.
constexpr std::pair<std::string_view, std::string_view> template_files[] = {
#include "template_files.inc"
};
constexpr std::string_view template_name = "acme";

void check_plugin_name(const std::string& name) {
  constexpr const char* allowed = "abcdefghijklmnopqrstuvwxyz0123456789_";
  if (name.empty() || name.size() > 31 || name[0] < 'a' ||
      name.find_first_not_of(allowed) != std::string::npos) {
    fail(RFH_E_ARGUMENT, quote(name),
         " cannot name a plugin: use a-z, then a-z, 0-9 and _, and at most 31 of them");
  }
}

std::string renamed(std::string_view text, const std::string& name) {
  std::string out;
  for (std::size_t at = 0; (at = text.find(template_name)) != std::string_view::npos;) {
    out += cat(text.substr(0, at), name);
    text.remove_prefix(at + template_name.size());
  }
  return cat(out, text);
}

// By file name. The files in minimal/ replace those of the same name, and the others are shared.
std::map<std::string_view, std::string_view> files_of_template(bool minimal) {
  constexpr std::string_view minimal_folder = "minimal/";
  std::map<std::string_view, std::string_view> files;
  for (const auto& [path, text] : template_files) {
    if (!path.starts_with(minimal_folder)) {
      files.try_emplace(path, text);
    } else if (minimal) {
      files[path.substr(minimal_folder.size())] = text;
    }
  }
  return files;
}

int run_new_plugin(const Arguments& arguments) {
  const std::string name = arguments.text("NAME");
  const std::string folder = arguments.text("DIR");
  check_plugin_name(name);
  make_empty_folder(folder);
  Value files = Value::list();
  for (const auto& [file, text] : files_of_template(arguments.has("--minimal"))) {
    write_file(cat(folder, "/", file), renamed(text, name));
    files.push(file);
  }
  if (arguments.json()) {
    print_json(Value::object({{"name", name}, {"folder", folder}, {"files", files}}));
    return exit_ok;
  }
  const std::filesystem::path program = platform::own_program();
  const std::string prefix = program.parent_path().parent_path().string();
  print_line(cat("Wrote the plugin ", name, ". Build it, read tags, and check it:"));
  print_line(cat("  cd ", shell_word(folder)));
  print_line(
      cat("  cmake -B build -DCMAKE_PREFIX_PATH=", shell_word(prefix), " && cmake --build build"));
  print_line(cat("  RFIDHAL_PLUGIN_PATH=build/plugins rfidhal inventory '", name,
                 "+sim://?tags=3' --once"));
  print_line(cat("  rfidhal check build/plugins/", name, ".so"));
  return exit_ok;
}

}  // namespace

Command new_plugin_command() {
  return {.name = "new-plugin",
          .summary = "Start a plugin for a new reader",
          .options = {{.name = "NAME", .help = "Its name in URIs, such as acme", .required = true},
                      {.name = "DIR", .help = "A new or empty folder", .required = true},
                      {.name = "--minimal", .help = "Write a short driver that only reads tags"}},
          .examples =
              "rfidhal new-plugin acme acme-plugin --minimal\n"
              "rfidhal new-plugin acme acme-plugin",
          .run = run_new_plugin,
          .details =
              "Writes a CMake project with a working driver for a small example protocol, its\n"
              "emulator and a test. Without --minimal, the driver also streams, has a setting,\n"
              "and reads, writes, locks and kills tags."};
}

}  // namespace rfh::cli
