import { testRandomLives } from './differential.ts';

testRandomLives('long', 200);
