/** The frames that one end has sent and the other has not yet acknowledged. */
export class SentFrames {
  readonly frames: Uint8Array[] = [];
  /** How many frames came before `frames[0]`. */
  acknowledged = 0;
  bytes = 0;

  /** How many frames there have ever been. */
  get count(): number {
    return this.acknowledged + this.frames.length;
  }

  add(frame: Uint8Array): void {
    this.frames.push(frame);
    this.bytes += frame.length;
  }

  /** Forgets the first `count` frames of the session. */
  acknowledge(count: number): void {
    if (count <= this.acknowledged) return;
    for (const frame of this.frames.splice(0, count - this.acknowledged)) this.bytes -= frame.length;
    this.acknowledged = count;
  }
}
