const LEAST_COMMON_YEARS = 10;

// Two, less what each function has in common at the two sites. So their independent shares count in full.
function fittedCoefficient(data, i, j) {
  if (data.basis[i][0] === null || data.basis[j][0] === null) return null;
  return data.basis[i].reduce((sum, value, k) => {
    const high = Math.max(value, data.basis[j][k]);
    const low = Math.min(value, data.basis[j][k]);
    return sum - high - low + (high && high * (1 + (low / high) ** (1 / data.alpha)) ** data.alpha);
  }, 2);
}

// The probability that site j exceeds a level when site i does, as in `conditional_chances`.
function conditionalChance(model, level, i, j) {
  const nGauged = model.basis.length;
  if (Math.max(i, j) >= nGauged) return level.places[i - nGauged]?.[j] ?? level.places[j - nGauged]?.[i] ?? null;
  const coefficient = fittedCoefficient(model, i, j);
  if (coefficient === null) return null;
  const distance = Math.hypot(...model.points[i].map((x, k) => x - model.points[j][k]));
  const shared = model.loadings[i].reduce((sum, loading, k) => sum + (loading * model.loadings[j][k]) / 1e6, 0);
  const correlation = Math.min(1, shared + model.sill * Math.exp(-(distance ** model.power)));
  const position = Math.min(0.9999, Math.sqrt((1 - correlation) / 2)) * (level.gaussian.length - 1);
  const [low, high] = level.gaussian.slice(Math.floor(position));
  const exponent = level.stable * coefficient + low + (position % 1) * (high - low);
  return Math.max(0, 2 + Math.expm1(-exponent) / level.chance);
}

// The annual probability that two sites both exceed a level, from their conditional `chance`, as in `chances_of_both`.
function chanceOfBoth(model, level, chance) {
  if (!model.storms) return chance * level.chance;
  const [perYear, variance] = model.storms;
  return -Math.expm1(-Math.log1p(variance * perYear * level.chance * chance) / variance);
}

// The F-madogram, over the years that both sites have. A rank of zero is a missing value.
function rawCoefficient(data, i, j) {
  const gaps = data.ranks[i].flatMap((rank, t) => (rank && data.ranks[j][t] ? [Math.abs(rank - data.ranks[j][t])] : []));
  const mean = gaps.reduce((a, b) => a + b, 0) / gaps.length;
  return gaps.length >= LEAST_COMMON_YEARS ? Math.min(2, (1 + mean) / (1 - mean)) : null;
}

// The layers that compare each site with the chosen one. `ofPair` gives the decimals and the value.
function pairLayers(data) {
  const model = data.conditional;
  const coefficientLayer = (title, quantity, coefficient, lacking) => ({
    title, quantity, lacking, colours: "dependence", ends: [1, 2], column: MEAN, ticks: ["1: always together", "1.5", "2: independent"],
    ofPair: (i, j) => [2, i === j ? 1 : coefficient(data, i, j)],
  });
  function chanceLayer(level) {
    // The palest colour stands for what unrelated sites have, or for under 1%.
    const least = Math.max(1, 100 * level.chance);
    const lowest = least === 100 * level.chance ? `${Number(least.toPrecision(2))}%: by chance` : "1%";
    return {
      title: `Who else? In the same ${model.when}, at the ${level.years}-year level`,
      quantity: `Chance of exceeding the ${level.years}-year level if the other site does, in the same ${model.when}`,
      colours: "chance", ends: [least, 100], is_log: true, column: MEAN, suffix: "%", hasPlaces: true,
      ticks: [lowest, `${Math.round(Math.sqrt(100 * least))}%`, "100%"],
      ofPair(i, j) {
        const chance = i === j ? 1 : conditionalChance(model, level, i, j);
        return [chance < 0.01 ? 1 : 0, chance === null ? null : 100 * chance];
      },
      remark(percent) {
        const years = 1 / chanceOfBoth(model, level, percent / 100);
        const often = years < 1e6 ? `once in ${Number(years.toPrecision(2)).toLocaleString("en")} years` : "almost never";
        return ` Both exceed it in the same ${model.when} ${often}.`;
      },
    };
  }
  if (!data.basis) return [];
  return [
    ...(model?.levels ?? []).map(chanceLayer),
    coefficientLayer("Dependence with the chosen site", "Extremal coefficient", fittedCoefficient),
    coefficientLayer("Dependence, from the two records alone", "Extremal coefficient from the two records", rawCoefficient, "too few years in common"),
  ];
}
