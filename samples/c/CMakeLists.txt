foreach(name inventory encode many)
  add_executable(sample_c_${name} ${name}.c)
  target_link_libraries(sample_c_${name} PRIVATE rfidhal::rfidhal)
  set_target_properties(sample_c_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endforeach()
