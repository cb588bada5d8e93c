#include "support/checks.hpp"

#include <algorithm>
#include <fstream>
#include <unordered_map>
#include <utility>

namespace test {
namespace {

template <class Key>
void check_batch(const FksTable& table, const Keys& probes,
                 const std::unordered_map<u64, Row>& oracle) {
  const std::vector<Key> keys(probes.begin(), probes.end());
  Rows expected;
  std::vector<u8> expected_bits((keys.size() + 7) / 8);
  for (const Key key : keys) {
    const auto found = oracle.find(key);
    if (found != oracle.end())
      expected_bits[expected.size() / 8] |= static_cast<u8>(1 << (expected.size() % 8));
    expected.push_back(found != oracle.end() ? found->second : no_row);
  }
  Rows rows(keys.size());
  std::transform(keys.begin(), keys.end(), rows.begin(), [&](Key key) { return table.find(key); });
  REQUIRE(rows == expected);
  on_each_isa([&] {
    std::fill(rows.begin(), rows.end(), 0xABABABAB);
    table.find(keys, rows);
    REQUIRE(rows == expected);
    std::vector<u8> bits(expected_bits.size(), 0xFF);
    table.contains(keys, bits);
    REQUIRE(bits == expected_bits);
  });
}

}  // namespace

void on_each_isa(const std::function<void()>& body) {
  const std::span<const Isa> supported = supported_isas();
  static bool told = false;
  if (!std::exchange(told, true)) {
    for (const Isa isa : {Isa::avx2, Isa::avx512, Isa::avx512_gfni, Isa::neon}) {
      if (std::count(supported.begin(), supported.end(), isa) == 0)
        MESSAGE("SKIPPED ", to_string(isa), ": this CPU lacks it");
    }
  }
  const Isa before = active_isa();
  for (const Isa isa : supported) {
    INFO("on ", to_string(isa));
    set_isa(isa);
    body();
  }
  set_isa(before);
}

void check_error(ErrorCode code, std::initializer_list<std::string_view> parts,
                 const std::function<void()>& body) {
  try {
    body();
    FAIL_CHECK("nothing was thrown; expected an Error about ",
               parts.size() != 0 ? *parts.begin() : "anything");
  } catch (const Error& error) {
    const std::string message = error.what();
    INFO(message);
    CHECK(error.code() == code);
    for (const std::string_view part : parts)
      CHECK_MESSAGE(message.find(part) != std::string::npos, part);
  }
}

void check_rejected(std::initializer_list<std::string_view> parts,
                    const std::function<void()>& body) {
  check_error(ErrorCode::invalid_argument, parts, body);
}

void check_table(const FksTable& table, const Keys& keys) {
  REQUIRE(table.size() == keys.size());
  std::unordered_map<u64, Row> oracle;
  Keys probes = {0, 1, max64, max64 - 1, 0xFFFFFFFF, u64{1} << 32, u64{1} << 63};
  for (Row row = 0; row < keys.size(); ++row) {
    oracle[keys[row]] = row;
    probes.insert(probes.end(), {keys[row], keys[row] ^ u64{1} << (row % 64)});
  }
  check_batch<u64>(table, probes, oracle);
  check_batch<u32>(table, probes, oracle);
}

TempFolder::TempFolder() {
  // The name is not ASCII, so that every test of files also tests such paths.
  std::random_device entropy;
  do {
    path_ = std::filesystem::temp_directory_path() / u8"hashlane-test-é語-";
    path_ += std::to_string(entropy());
  } while (!std::filesystem::create_directory(path_));
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

size_t TempFolder::file_count() const {
  return static_cast<size_t>(std::distance(std::filesystem::directory_iterator(path_), {}));
}

std::string text_of(const std::filesystem::path& path) {
  const std::u8string text = path.u8string();
  return {text.begin(), text.end()};
}

std::vector<std::byte> read_file(const std::filesystem::path& path) {
  std::vector<std::byte> bytes(std::filesystem::file_size(path));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
  return bytes;
}

void write_file(const std::filesystem::path& path, std::span<const std::byte> bytes) {
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
}

}  // namespace test
