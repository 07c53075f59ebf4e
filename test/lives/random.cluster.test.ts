import { testRandomLives } from './differential.ts';

testRandomLives('short', 40);
