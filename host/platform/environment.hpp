// What this process knows of itself and its machine.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace rfh::platform {

std::optional<std::string> environment_variable(const std::string& name);
// The list of paths in a variable. It is empty in a program that runs with raised rights.
std::vector<std::string> paths_in_environment(const char* variable);

std::string host_name();
// The absolute path of this program's file.
std::string own_program();
// The folder of the certificate authorities that the system trusts.
const char* certificate_folder();

// As far as the system allows: each reader and each emulator takes a few descriptors.
void raise_descriptor_limit();

}  // namespace rfh::platform
