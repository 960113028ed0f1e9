foreach(name inventory encode)
  add_executable(sample_cpp_${name} ${name}.cpp)
  target_link_libraries(sample_cpp_${name} PRIVATE rfidhal::cpp)
  set_target_properties(sample_cpp_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
endforeach()
