// Stand-ins for the classes that programs bring.

const BYTES = Symbol("bytes");

/** As bson's ObjectId. */
export class SymbolId {
  constructor(hex) {
    this[BYTES] = Buffer.from(hex, "hex");
  }
  get _bsontype() {
    return "ObjectId";
  }
  toJSON() {
    return this[BYTES].toString("hex");
  }
}

export class TaggedId {
  kind = "id";
  #text;
  constructor(text) {
    this.#text = text;
  }
  toJSON() {
    return this.#text;
  }
  toString() {
    return this.#text;
  }
}

export class Secret {
  #value;
  constructor(value) {
    this.#value = value;
  }
  reveal() {
    return this.#value;
  }
}

export class Point {
  #x;
  constructor(x) {
    this.#x = x;
  }
  get x() {
    return this.#x;
  }
}

export class Order {
  constructor(price, count) {
    this.price = price;
    this.count = count;
  }
  get total() {
    return this.price * this.count;
  }
}
