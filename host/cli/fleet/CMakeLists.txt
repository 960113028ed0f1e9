find_package(PkgConfig REQUIRED)
pkg_check_modules(mosquitto REQUIRED IMPORTED_TARGET GLOBAL libmosquitto>=2.0)

target_sources(rfidhal_cli PRIVATE
  connection.cpp fleet_file.cpp gateway.cpp publisher.cpp run.cpp stations.cpp system.cpp topics.cpp)
target_link_libraries(rfidhal_cli PRIVATE PkgConfig::mosquitto)

install(FILES rfidhal@.service DESTINATION lib/systemd/system)
