if(TARGET rfidhal_cli)
  rfidhal_add_test(fleet SOURCES file_test.cpp NEEDS rfidhal_cli rfidhal_plugins)
  rfidhal_add_test(mqtt SOURCES broker.cpp mqtt_test.cpp LIBRARIES PkgConfig::mosquitto
                   NEEDS rfidhal_cli rfidhal_plugins LABELS concurrent)
endif()
