add_executable(reader_pages reader_pages.cpp)
target_link_libraries(reader_pages PRIVATE test_tools)
target_compile_options(reader_pages PRIVATE -O0)
add_dependencies(reader_pages rfidhal_plugins)
add_test(NAME reader_pages COMMAND reader_pages)

if(RFIDHAL_SANITIZE)
  return()
endif()

# add_docs_test(NAME SCRIPT argument...)
function(add_docs_test name script)
  add_test(NAME ${name} COMMAND python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/${script}" ${ARGN}
           WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  set_tests_properties(${name} PROPERTIES LABELS plain TIMEOUT 600)
endfunction()

add_docs_test(docs_links page_links.py .)

if(TARGET rfidhal_cli)
  # To have the commands of another page run, add it here. page_commands.py describes the format.
  add_docs_test(docs_commands page_commands.py $<TARGET_FILE:rfidhal_cli>
    README.md docs/getting-started.md docs/emulators.md docs/gs1.md docs/presence.md)
  add_docs_test(docs_commands_runner page_commands_test.py $<TARGET_FILE:rfidhal_cli>)
endif()
