#include "io/reader.hpp"

#include "core/fail.hpp"
#include "core/os.hpp"

namespace hashlane::detail {
namespace {

const char* name_of(TableKind kind) {
  return kind == TableKind::fks      ? "an FksTable"
         : kind == TableKind::join   ? "a JoinTable"
         : kind == TableKind::filter ? "a KeyFilter"
                                     : "an unknown kind of table";
}

/// A Source that reads from the file.
auto source_of(const os::InputFile& file, const std::filesystem::path& path) {
  return [&](void* to, size_t offset, size_t count) {
    for (size_t done = 0; done < count;) {
      const size_t got = file.read_some(static_cast<char*>(to) + done, offset + done, count - done);
      if (got == 0) {
        fail(ErrorCode::corrupt_table,
             {os::path_to_text(path), " was cut short while it was being read"});
      }
      done += got;
    }
  };
}

}  // namespace

Reader::Reader(std::string name, size_t size, const Source& source, TableKind kind, Verify verify)
    : name_(std::move(name)), verify_(verify) {
  if (size != 0) source(&header_, 0, at_most(size, sizeof header_));
  if (std::memcmp(header_.magic.data(), magic.data(), at_most(size, magic.size())) != 0) {
    fail(ErrorCode::corrupt_table, {name_, " is not a hashlane table: the magic number is wrong"});
  }
  if (size < sizeof header_ + sizeof(u64)) {
    fail(ErrorCode::corrupt_table,
         {name_, " is cut short: its ", size, " bytes do not hold a header"});
  }
  if (header_.version == 0 || header_.version > format_version) {
    fail(ErrorCode::unsupported_version,
         {name_, " has format version ", header_.version, ", and this release reads versions 1 to ",
          format_version});
  }
  if (header_.kind != kind) {
    fail(ErrorCode::wrong_table_kind,
         {name_, " holds ", name_of(header_.kind), ", not ", name_of(kind)});
  }
  if (header_.file_bytes != size) {
    fail(ErrorCode::corrupt_table,
         {name_, size < header_.file_bytes ? " is cut short" : " is too long", ": it has ", size,
          " bytes, and its header says ", header_.file_bytes});
  }
  end_ = sizeof header_ + sizeof(u64) * (size_t{header_.fields} + header_.arrays);
  require(end_ <= body_bytes(), "the header");
}

void Reader::read_image(const Source& source) {
  image_ = allocate(header_.file_bytes, nullptr);
  Checksum checksum;
  for (size_t start = 0; start < body_bytes(); start += Checksum::chunk_bytes) {
    const size_t count = at_most(body_bytes() - start, Checksum::chunk_bytes);
    source(image() + start, start, count);
    if (checks_all()) checksum.add(image() + start, count);
  }
  source(image() + body_bytes(), body_bytes(), sizeof(u64));
  if (checks_all()) check(checksum);
}

void Reader::check(const Checksum& checksum) const {
  if (checksum.value() != read_at<u64>(image() + body_bytes())) {
    fail(ErrorCode::corrupt_table, {name_, " is damaged: its checksum does not match"});
  }
}

Reader Reader::load(const std::filesystem::path& path, TableKind kind, Verify verify) {
  const os::InputFile file(path);
  const Source source = source_of(file, path);
  Reader reader(os::path_to_text(path), file.size(), source, kind, verify);
  reader.read_image(source);
  return reader;
}

Reader Reader::map(const std::filesystem::path& path, TableKind kind, Verify verify) {
  const os::InputFile file(path);
  Reader reader(os::path_to_text(path), file.size(), source_of(file, path), kind, verify);
  reader.image_ = file.map();
  if (reader.checks_all()) {
    Checksum checksum;
    checksum.add(reader.image(), reader.body_bytes());
    reader.check(checksum);
  }
  return reader;
}

Reader Reader::copy(std::span<const std::byte> bytes, TableKind kind, Verify verify) {
  check_not_null("bytes", bytes);
  const Source source = [&](void* to, size_t offset, size_t count) {
    std::memcpy(to, bytes.data() + offset, count);
  };
  Reader reader("the buffer", bytes.size(), source, kind, verify);
  reader.read_image(source);
  return reader;
}

void Reader::require(bool sound, const char* what) const {
  if (!sound) fail(ErrorCode::corrupt_table, {name_, " is damaged: ", what, " cannot be right"});
}

u64 Reader::field(const char* what, u64 least, u64 most) {
  require(fields_read_ < header_.fields, "the number of fields");
  const auto value = read_at<u64>(image() + sizeof header_, fields_read_++);
  require(value >= least && value <= most, what);
  return value;
}

std::span<std::byte> Reader::next_array() {
  require(arrays_read_ < header_.arrays, "the number of arrays");
  const auto length = read_at<u64>(image() + sizeof header_, header_.fields + arrays_read_++);
  const size_t start = array_start(end_);
  require(start <= body_bytes() && length <= body_bytes() - start, "the length of an array");
  end_ = start + length;
  return {image() + start, length};
}

void Reader::finish() const {
  require(fields_read_ == header_.fields && arrays_read_ == header_.arrays && end_ == body_bytes(),
          "the header");
}

}  // namespace hashlane::detail
