# SPDX-License-Identifier: GPL-3.0-or-later
# Runs while installing. The uninstaller is installed too, since the build folder may not last.

function(aradc_note_new_folders)
    foreach(folder IN LISTS ARGN)
        get_filename_component(folder "${folder}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
        while(NOT EXISTS "${folder}")
            list(APPEND aradc_new_folders "${folder}")
            get_filename_component(folder "${folder}" DIRECTORY)
        endwhile()
    endforeach()
    set(aradc_new_folders "${aradc_new_folders}" PARENT_SCOPE)
endfunction()

function(aradc_write_uninstaller template data_dir)
    if(NOT "$ENV{DESTDIR}" STREQUAL "")
        return() # A package manager will own the files.
    endif()
    get_filename_component(data_dir "${data_dir}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    set(paths ${CMAKE_INSTALL_MANIFEST_FILES} ${aradc_new_folders}
              "${data_dir}/installed.txt" "${data_dir}/uninstall")
    foreach(folder IN LISTS aradc_new_folders) # With the folders inside them.
        file(GLOB_RECURSE contents LIST_DIRECTORIES true "${folder}/*")
        list(APPEND paths ${contents})
    endforeach()
    if(EXISTS "${data_dir}/installed.txt") # What an earlier installation added.
        file(STRINGS "${data_dir}/installed.txt" earlier ENCODING UTF-8)
        list(APPEND paths ${earlier})
    endif()
    list(REMOVE_DUPLICATES paths)
    list(SORT paths ORDER DESCENDING) # Contents before their folder.
    list(JOIN paths "\n" lines)
    file(WRITE "${data_dir}/installed.txt" "${lines}\n")
    file(INSTALL "${template}" DESTINATION "${data_dir}" USE_SOURCE_PERMISSIONS)
endfunction()
