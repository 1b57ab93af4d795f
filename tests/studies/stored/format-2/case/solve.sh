read gap < deck
awk -v g="$gap" 'BEGIN { printf "step,heat [W]\n1,%.10g\n2,%.10g\n", 102 - 5 * (g - 3)^2 + g, 102 - 5 * (g - 3)^2 > "out.csv"
    printf "dp = %.10g kPa\nlift = %.10g\ndone\n", 0.02 * g, 3 * g }'
