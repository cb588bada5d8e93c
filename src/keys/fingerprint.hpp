#pragma once

#include "columns/chunks.hpp"
#include "core/memory.hpp"
#include "core/random.hpp"
#include "keys/key_column.hpp"

namespace hashlane::detail {

struct DigestArrays;

/// A 64-bit hash of a key of any columns: the sum of an independent multilinear hash of each. A
/// number is hashed as its word, a string as its digest and length, and a NULL is a random word.
/// The very first word of the key goes in as it is: keys that differ only there cannot collide.
///
/// Two keys that differ in some column then collide with probability at most 2^−64 if that column's
/// words or digests differ, which for strings of up to L bytes fails with probability ceil(L /
/// 1024) · 2^−63.
///
/// It may read only the ends of a string. The bound then holds for keys that differ in those or in
/// length. That is enough whenever the build's keys do, since every hit is compared in full.
class Fingerprint {
 public:
  enum class Reads : bool { whole, ends };
  /// Whether some column's first strings are long, and in each column their ends tell them apart.
  static bool ends_may_do(const Chunks& chunks, std::span<const KeyColumn> columns);

  /// Fewer than 64 `bits` force collisions, for tests.
  Fingerprint(Seed seed, std::span<const KeyColumn> columns, Reads reads, int bits = 64);

  /// Fills `hashes`, padding included. `columns` are those that it was drawn for.
  void hash(std::span<const KeyColumn> columns, ColumnList keys, const BlockRows& rows,
            WordArray& hashes, KeyScratch& scratch) const;

  /// Leaves the digests of a column that is not a word in `scratch`.
  void digest(const KeyType& type, const ColumnData& column, const BlockRows& rows,
              KeyScratch& scratch) const;

  bool has_all_bits() const { return bits_ == 64; }

 private:
  void digest_whole(const std::string_view* strings, size_t count, DigestArrays out) const;
  void digest_ends(const std::string_view* strings, size_t count, DigestArrays out) const;

  Array<u64> words_;  // The digest's key, if there are strings, then the coefficients.
  const u64* coefficients_;
  u64 point_ = 0;
  Reads reads_;
  int bits_;
};

}  // namespace hashlane::detail
