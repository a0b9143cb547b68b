// The source through which CMake precompiles the headers that all tests share.
