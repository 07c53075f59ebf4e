// Numbers the floats in order, by their bits. "Above 0.5" is then "at least the next ordinal", so bounds on floats are
// handled as bounds on integers are.

export function ordinalOf(float: number): bigint {
  const bits = new DataView(new ArrayBuffer(8));
  bits.setFloat64(0, Math.abs(float));
  return float < 0 ? -bits.getBigInt64(0) : bits.getBigInt64(0);
}

export function floatAt(ordinal: bigint): number {
  const bits = new DataView(new ArrayBuffer(8));
  bits.setBigInt64(0, ordinal < 0n ? -ordinal : ordinal);
  return ordinal < 0n ? -bits.getFloat64(0) : bits.getFloat64(0);
}
