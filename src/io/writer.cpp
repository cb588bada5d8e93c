#include "io/writer.hpp"

#include "core/os.hpp"

namespace hashlane::detail {

size_t Writer::file_bytes() const {
  size_t end = sizeof(Header) + sizeof(u64) * (fields_.size() + arrays_.size());
  for (const auto& array : arrays_) end = array_start(end) + array.size();
  return end + sizeof(u64);
}

void Writer::write_to(const Sink& sink) const {
  // Whole huge pages, so that the page cache can keep the file in them for `map`.
  constexpr size_t buffer_bytes = 8 * Checksum::chunk_bytes;
  std::vector<std::byte> buffer;
  buffer.reserve(at_most(file_bytes(), buffer_bytes));
  Checksum checksum;
  size_t written = 0;

  const auto flush = [&] {
    checksum.add(buffer.data(), buffer.size());
    sink(buffer);
    buffer.clear();
  };
  const auto put = [&](const void* start, size_t count) {
    const auto* const bytes = static_cast<const std::byte*>(start);
    for (size_t done = 0; done < count;) {
      const size_t part = at_most(count - done, buffer_bytes - buffer.size());
      buffer.insert(buffer.end(), bytes + done, bytes + done + part);
      done += part;
      if (buffer.size() == buffer_bytes) flush();
    }
    written += count;
  };

  const Header header{magic,
                      version_,
                      kind_,
                      file_bytes(),
                      static_cast<u32>(fields_.size()),
                      static_cast<u32>(arrays_.size())};
  put(&header, sizeof header);
  put(fields_.data(), fields_.size() * sizeof(u64));
  for (const auto& array : arrays_) {
    const u64 length = array.size();
    put(&length, sizeof length);
  }
  for (const auto& array : arrays_) {
    constexpr std::array<std::byte, cache_line> zeros{};
    put(zeros.data(), array_start(written) - written);
    put(array.data(), array.size());
  }
  flush();
  const u64 sum = checksum.value();
  sink(std::as_bytes(std::span(&sum, 1)));
}

void Writer::save(const std::filesystem::path& path) const {
  os::ReplacementFile file(path);
  write_to([&](std::span<const std::byte> bytes) {
    while (!bytes.empty()) bytes = bytes.subspan(file.write_some(bytes.data(), bytes.size()));
  });
  file.commit();
}

std::vector<std::byte> Writer::serialize() const {
  std::vector<std::byte> all;
  all.reserve(file_bytes());
  write_to(
      [&](std::span<const std::byte> bytes) { all.insert(all.end(), bytes.begin(), bytes.end()); });
  return all;
}

}  // namespace hashlane::detail
