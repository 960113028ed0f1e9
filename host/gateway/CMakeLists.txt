find_package(PkgConfig REQUIRED)
pkg_check_modules(mosquitto REQUIRED IMPORTED_TARGET GLOBAL libmosquitto>=2.0)

add_library(rfidhal_gateway STATIC
  fleet_file.cpp gateway.cpp mqtt_connection.cpp publisher.cpp reader_pool.cpp topics.cpp)
target_link_libraries(rfidhal_gateway PUBLIC rfidhal_tool_support PRIVATE PkgConfig::mosquitto)

install(FILES rfidhal@.service DESTINATION lib/systemd/system)
