// Takes the place of the static libtiff's JBIG codec, whose library is under the GPL. JBIG holds only one-bit images,
// which the reader refuses anyway.
#include <tiffio.h>

extern "C" int TIFFInitJBIG(TIFF* /*file*/, int /*scheme*/) {
  return 0;
}
