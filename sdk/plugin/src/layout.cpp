// Fields one after another on the wire.
#include <algorithm>
#include <rfidhal/kit/field.hpp>
#include <rfidhal/support/error.hpp>

namespace rfh {
namespace {

using Kind = Field::Kind;

bool is_scalar(const Field& field) {
  return field.kind != Kind::hex && field.kind != Kind::text && field.kind != Kind::list &&
         field.kind != Kind::object;
}

bool is_padding(const Field& field) {
  return field.kind == Kind::constant && field.width_bits > 64;
}

bool has_plain_items(const Field& field) {
  return field.inner.count == 1 && *field.inner.begin()->name == '\0';
}

Endian order_of(const Field& field, Endian usual) {
  if (!field.is_swapped) {
    return usual;
  }
  return usual == Endian::big ? Endian::little : Endian::big;
}

class Encoder {
 public:
  explicit Encoder(ByteWriter& out) : out_(out) {}

  void object(Fields layout, const Value& members) {
    for (const Field& field : layout) {
      if (field.kind == Kind::constant || members.has(field.name)) {
        one(field, members[field.name]);
      } else if (field.default_json != nullptr) {
        one(field, Value::parse(field.default_json));
      } else if (!field.is_optional) {
        fail(RFH_E_ARGUMENT, field.name, " is missing");
      }
    }
  }

  void one(const Field& field, const Value& value) {
    if (is_padding(field)) {
      out_.zeros(field.width_bits / 8U);
    } else if (is_scalar(field)) {
      scalar(field, to_wire(field, value));
    } else if (field.kind == Kind::object) {
      object(field.inner, value);
    } else if (field.kind == Kind::list) {
      list(field, value);
    } else {
      const Bytes bytes =
          field.kind == Kind::hex ? value.as_bytes() : to_bytes(as_bytes(value.as_text()));
      count(field, bytes.size());
      out_.bytes(bytes).zeros(field.fixed_size != 0 ? field.fixed_size - bytes.size() : 0);
    }
  }

  void finish() const {
    if (held_bits_ != 0) {
      fail(RFH_E_INTERNAL, "a layout ends within a byte");
    }
  }

 private:
  void scalar(const Field& field, std::uint64_t wire) {
    if (held_bits_ == 0 && field.width_bits % 8 == 0) {
      out_.unsigned_of(field.width_bits / 8U, wire, order_of(field, out_.order()));
      return;
    }
    for (unsigned bit = field.width_bits; bit-- > 0;) {
      held_ = held_ << 1U | (wire >> bit & 1U);
      if (++held_bits_ == 8) {
        out_.u8(held_);
        held_ = held_bits_ = 0;
      }
    }
  }

  void count(const Field& field, std::size_t size) {
    if (field.fixed_size != 0 && size > field.fixed_size) {
      fail(RFH_E_RANGE, field.name, " has room for ", field.fixed_size, ", not ", size);
    }
    if (field.count_bytes != 0) {
      out_.unsigned_of(field.count_bytes, size / field.count_unit, out_.order());
    }
  }

  void list(const Field& field, const Value& items) {
    if (items.size() < field.fixed_size) {
      fail(RFH_E_RANGE, field.name, " needs ", field.fixed_size, " items, not ", items.size());
    }
    count(field, items.size());
    for (const Value& item : items.items()) {
      if (has_plain_items(field)) {
        one(*field.inner.begin(), item);
      } else {
        object(field.inner, item);
      }
    }
  }

  ByteWriter& out_;
  std::uint64_t held_ = 0;
  unsigned held_bits_ = 0;
};

class Decoder {
 public:
  explicit Decoder(ByteReader& in) : in_(in) {}

  Value object(Fields layout) {
    Value members = Value::object();
    for (const Field& field : layout) {
      if (field.is_optional && at_end()) {
        break;
      }
      Value value = one(field);
      if (field.kind != Kind::constant) {
        members.set(field.name, std::move(value));
      }
    }
    return members;
  }

  Value one(const Field& field) {
    if (is_padding(field)) {
      in_.skip(field.width_bits / 8U);
      return {};
    }
    if (is_scalar(field)) {
      return from_wire(field, scalar(field));
    }
    if (field.kind == Kind::object) {
      return object(field.inner);
    }
    if (field.kind == Kind::list) {
      return list(field);
    }
    const ByteView bytes = in_.bytes(count(field).value_or(in_.remaining()));
    const std::string_view text = as_text(bytes);
    return field.kind == Kind::hex ? Value(bytes) : Value(text.substr(0, text.find('\0')));
  }

 private:
  [[nodiscard]] bool at_end() const { return in_.empty() && held_bits_ == 0; }

  std::uint64_t scalar(const Field& field) {
    if (held_bits_ == 0 && field.width_bits % 8 == 0) {
      return in_.unsigned_of(field.width_bits / 8U, order_of(field, in_.order()));
    }
    std::uint64_t wire = 0;
    for (unsigned bit = 0; bit < field.width_bits; ++bit) {
      if (held_bits_ == 0) {
        held_ = in_.u8();
        held_bits_ = 8;
      }
      wire = wire << 1U | (held_ >> --held_bits_ & 1U);
    }
    return wire;
  }

  std::optional<std::size_t> count(const Field& field) {
    if (field.count_bytes != 0) {
      return in_.unsigned_of(field.count_bytes, in_.order()) * field.count_unit;
    }
    return field.fixed_size != 0 ? std::optional<std::size_t>(field.fixed_size) : std::nullopt;
  }

  Value list(const Field& field) {
    const std::optional<std::size_t> size = count(field);
    Value items = Value::list();
    while (size ? items.size() < *size : !at_end()) {
      if (at_end()) {
        fail(RFH_E_PROTOCOL, "a frame ends after ", items.size(), " items of ", field.name);
      }
      items.push(has_plain_items(field) ? one(*field.inner.begin()) : object(field.inner));
    }
    return items;
  }

  ByteReader& in_;
  unsigned held_ = 0;
  unsigned held_bits_ = 0;
};

}  // namespace

void encode(Fields layout, const Value& object, ByteWriter& out) {
  Encoder encoder(out);
  encoder.object(layout, object);
  encoder.finish();
}

Value decode(Fields layout, ByteReader& in) {
  return Decoder(in).object(layout);
}

void encode_one(const Field& field, const Value& value, ByteWriter& out) {
  Encoder encoder(out);
  encoder.one(field, value);
  encoder.finish();
}

Value decode_one(const Field& field, ByteReader& in) {
  return Decoder(in).one(field);
}

}  // namespace rfh
