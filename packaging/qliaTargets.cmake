# Defines qlia::qlia (the shared library) and qlia::static, from qlia_LIBRARY_DIR and qlia_INCLUDE_DIRS.
if(NOT TARGET qlia::qlia)
  add_library(qlia::qlia SHARED IMPORTED GLOBAL)
  set_target_properties(qlia::qlia PROPERTIES
    IMPORTED_LOCATION "${qlia_LIBRARY_DIR}/libqlia.so.${qlia_VERSION}"
    IMPORTED_SONAME libqlia.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${qlia_INCLUDE_DIRS}")

  add_library(qlia::static STATIC IMPORTED GLOBAL)
  set_target_properties(qlia::static PROPERTIES
    IMPORTED_LOCATION "${qlia_LIBRARY_DIR}/libqlia.a"
    INTERFACE_INCLUDE_DIRECTORIES "${qlia_INCLUDE_DIRS}"
    INTERFACE_LINK_LIBRARIES "pthread;dl;m")
endif()
