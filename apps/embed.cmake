# Writes OUTPUT, a C++ source file that holds every file below FOLDER, plain and gzipped.

# Gives a file's bytes, in hexadecimal, as a string_view literal.
function(as_literal hex result)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  set(${result} "\"${escaped}\"sv" PARENT_SCOPE)
endfunction()

file(GLOB_RECURSE names RELATIVE ${FOLDER} ${FOLDER}/*)
set(entries "")
foreach(name IN LISTS names)
  file(SHA1 ${FOLDER}/${name} digest)
  file(READ ${FOLDER}/${name} hex HEX)
  as_literal("${hex}" plain)
  file(ARCHIVE_CREATE OUTPUT ${OUTPUT}.gz PATHS ${FOLDER}/${name} FORMAT raw COMPRESSION GZip)
  # The header's time stamp is replaced with zeros, so that builds repeat exactly.
  file(READ ${OUTPUT}.gz hex OFFSET 8 HEX)
  as_literal("1f8b080000000000${hex}" gzipped)
  string(APPEND entries "    {\"${name}\", \"${digest}\",\n     ${plain},\n     ${gzipped}},\n")
endforeach()
file(REMOVE ${OUTPUT}.gz)

file(WRITE ${OUTPUT} "#include \"apps/front/web_files.hpp\"

const std::vector<vskyconf::WebFile>& vskyconf::web_files() {
  using namespace std::string_view_literals;
  static const std::vector<WebFile> files{
${entries}  };
  return files;
}
")
