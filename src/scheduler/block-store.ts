/**
 * A worker's cache of persisted partitions. Chunks are kept encoded: their size is then exact, the garbage
 * collector has nothing to trace, and a function that changes its input cannot change the cache.
 *
 * The cache lives in whatever part of the budget tasks leave free. When a task needs room, the least recently used
 * blocks move to disk or are dropped, down to the half of the budget that the cache may defend.
 */
import { codeOf, messageOf } from "../base/errors.js";
import { type ClassTable, provideClasses } from "../closure/classes.js";
import { isIntact } from "../shuffle/map-output.js";
import { BlockWriter, type ChunkCodec, readBlock } from "../shuffle/spill.js";
import type { BlockUpdate } from "./events.js";
import type { Chunks, RddNode } from "./lineage.js";
import type { TaskContext } from "./task-context.js";

/** An encoded chunk, or its place on disk. */
type Piece = Uint8Array | { readonly offset: number; readonly length: number };

class Block {
  pieces: Piece[] = [];
  memoryBytes = 0;
  file: BlockWriter | undefined;
  isComplete = false;

  constructor(
    readonly rddId: number,
    readonly rddName: string,
    readonly partition: number,
    readonly mayUseDisk: boolean,
    /** The attempt that fills it, and the classes that it has encoded. */
    readonly writer: number,
    readonly classes: ClassTable,
  ) {}

  writeToDisk(file: BlockWriter): void {
    this.file = file;
    for (const [index, piece] of this.pieces.entries()) {
      if (piece instanceof Uint8Array) this.pieces[index] = this.appendToFile(file, piece);
    }
    file.close();
  }

  appendToFile(file: BlockWriter, bytes: Uint8Array): Piece {
    const offset = file.size;
    file.append(bytes);
    return { offset, length: bytes.length };
  }

  *read<T>(codec: ChunkCodec<T[]>): Generator<T[]> {
    provideClasses(this.classes);
    for (const piece of this.pieces) {
      if (piece instanceof Uint8Array) yield codec.decode(piece);
      else yield codec.decode(readBlock((this.file as BlockWriter).path, piece.offset, piece.length));
    }
  }
}

export const blockKey = (rddId: number, partition: number): string => `${rddId}/${partition}`;

export class BlockStore {
  private memoryBytes = 0;
  /** Least recently used first. */
  private readonly blocks = new Map<string, Block>();
  private updates: BlockUpdate[] = [];

  constructor(
    private readonly budget: number,
    private readonly newPath: () => string,
  ) {}

  /** The budget of a task that starts now. */
  taskBudget(): number {
    return this.budget - Math.min(this.memoryBytes, Math.floor(this.budget / 2));
  }

  /** The cached chunks of a partition, if they are all here. */
  get<T>(node: RddNode<T>, partition: number): Iterable<T[]> | undefined {
    const key = blockKey(node.id, partition);
    const block = this.blocks.get(key);
    if (!block?.isComplete) return undefined;
    if (block.file?.size && !isIntact({ data: block.file.path, size: block.file.size })) {
      this.drop(block);
      return undefined;
    }
    this.blocks.delete(key);
    this.blocks.set(key, block);
    return block.read(node.codec);
  }

  /** Passes `chunks` on, and keeps them if they are read to the end and there is room. */
  async *put<T>(node: RddNode<T>, partition: number, chunks: Chunks<T>, task: TaskContext): Chunks<T> {
    const key = blockKey(node.id, partition);
    if (this.blocks.has(key)) return yield* chunks;
    const mayUseDisk = node.storageLevel !== "MEMORY_ONLY";
    const block = new Block(node.id, node.name, partition, mayUseDisk, task.taskAttemptId, task.classes.used);
    if (node.storageLevel === "DISK_ONLY") block.file = new BlockWriter(this.newPath());
    this.blocks.set(key, block);
    task.onCompletion(() => block.isComplete || this.drop(block));
    for await (const chunk of chunks) {
      if (this.holds(block)) {
        this.append(block, chunk, node.codec, task);
        this.makeRoom(task.memory.used, block);
      }
      yield chunk;
    }
    task.throwIfCancelled();
    block.isComplete = true;
    if (this.holds(block)) this.announce(block);
  }

  /** Evicts until `taskBytes` fit beside the cache. For a `newcomer`, never blocks of its own RDD but itself. */
  makeRoom(taskBytes: number, newcomer?: Block): void {
    const fits = (): boolean => this.memoryBytes + taskBytes <= this.budget;
    for (const block of this.blocks.values()) {
      if (fits()) return;
      // Otherwise a scan of an RDD that is too large would evict each partition just before it is needed.
      if (block.rddId !== newcomer?.rddId) this.evict(block);
    }
    if (newcomer && !fits()) this.evict(newcomer);
  }

  remove(rddId: number): void {
    for (const block of this.blocks.values()) if (block.rddId === rddId) this.drop(block);
  }

  removeFilledBy({ taskAttemptId }: TaskContext): void {
    for (const block of this.blocks.values()) if (block.writer === taskAttemptId) this.drop(block);
  }

  /** What has changed since the last call. */
  takeUpdates(): BlockUpdate[] {
    return this.updates.splice(0);
  }

  private append<T>(block: Block, chunk: T[], codec: ChunkCodec<T[]>, task: TaskContext): void {
    let bytes: Uint8Array;
    try {
      bytes = codec.encode(chunk);
    } catch (error) {
      if (block.file || codeOf(error) !== "VALUE_NOT_SERIALIZABLE") throw error;
      // Kept as they are, the records would be changed by any function that changes its input.
      task.warn(`Records that cannot be copied are not cached, but computed again for each job: ${messageOf(error)}`);
      this.drop(block);
      return;
    }
    if (block.file) {
      block.pieces.push(block.appendToFile(block.file, bytes));
      block.file.close();
    } else {
      block.pieces.push(bytes);
      this.resize(block, block.memoryBytes + bytes.length);
    }
  }

  private evict(block: Block): void {
    if (block.memoryBytes === 0) return;
    if (block.mayUseDisk) {
      block.writeToDisk(new BlockWriter(this.newPath()));
      this.resize(block, 0);
      if (block.isComplete) this.announce(block);
    } else {
      this.drop(block);
    }
  }

  private drop(block: Block): void {
    if (!this.holds(block)) return;
    this.blocks.delete(blockKey(block.rddId, block.partition));
    this.resize(block, 0);
    block.file?.delete();
    if (block.isComplete) this.announce(block, 0);
    else block.pieces = [];
  }

  private holds(block: Block): boolean {
    return this.blocks.get(blockKey(block.rddId, block.partition)) === block;
  }

  private resize(block: Block, bytes: number): void {
    this.memoryBytes += bytes - block.memoryBytes;
    block.memoryBytes = bytes;
  }

  private announce({ rddId, rddName, partition, memoryBytes, file }: Block, diskBytes = file?.size ?? 0): void {
    this.updates.push({ rddId, rddName, partition, memoryBytes, diskBytes });
  }
}
