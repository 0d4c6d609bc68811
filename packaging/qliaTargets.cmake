# Defines qlia::qlia (the shared library) and qlia::static, from qlia_LIBRARY_DIR, qlia_DLL_DIR and qlia_INCLUDE_DIRS.
if(NOT TARGET qlia::qlia)
  add_library(qlia::qlia SHARED IMPORTED GLOBAL)
  add_library(qlia::static STATIC IMPORTED GLOBAL)
  set_target_properties(qlia::qlia qlia::static PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${qlia_INCLUDE_DIRS}")
  set_target_properties(qlia::static PROPERTIES IMPORTED_LOCATION "${qlia_LIBRARY_DIR}/libqlia.a")

  if(WIN32)
    set_target_properties(qlia::qlia PROPERTIES
      IMPORTED_LOCATION "${qlia_DLL_DIR}/qlia.dll"
      IMPORTED_IMPLIB "${qlia_LIBRARY_DIR}/libqlia.dll.a")
    set_target_properties(qlia::static PROPERTIES INTERFACE_LINK_LIBRARIES "ntdll;userenv;ws2_32;dbghelp")
    if(NOT MINGW)
      set_target_properties(qlia::qlia PROPERTIES IMPORTED_IMPLIB "${qlia_LIBRARY_DIR}/qlia.dll.lib")
      set_target_properties(qlia::static PROPERTIES IMPORTED_LOCATION "${qlia_LIBRARY_DIR}/qlia.lib")
    endif()
  elseif(APPLE)
    set_target_properties(qlia::qlia PROPERTIES
      IMPORTED_LOCATION "${qlia_LIBRARY_DIR}/libqlia.${qlia_VERSION}.dylib"
      IMPORTED_SONAME @rpath/libqlia.0.dylib)
  else()
    set_target_properties(qlia::qlia PROPERTIES
      IMPORTED_LOCATION "${qlia_LIBRARY_DIR}/libqlia.so.${qlia_VERSION}"
      IMPORTED_SONAME libqlia.so.0)
    set_target_properties(qlia::static PROPERTIES INTERFACE_LINK_LIBRARIES "pthread;dl;m")
  endif()
endif()
