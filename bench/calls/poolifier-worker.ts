import { ThreadWorker } from 'poolifier';
import { advance, type Move } from './jobs.js';

export default new ThreadWorker<Move, Move>((move) => advance(move!));
